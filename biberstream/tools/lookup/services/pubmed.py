"""PubMed's E-utilities, which answer in the format of its exports."""

import re
from collections.abc import Sequence

from biberstream.stages.fetch.remote.policy import FailureKind
from biberstream.stages.fetch.remote.web import Web
from biberstream.tools.lookup.services import Description, Records, no_record

_RECORD_START = re.compile(rb"(?m)^(?=PMID- )")
_PMID = re.compile(rb"PMID- ([0-9]+)")
_WITHDRAWN = re.compile(rb"(?m)^id: [0-9]+ Error occurred.*")


async def ask(web: Web, address: str, pmids: Sequence[str]) -> Records:
    query = f"db=pubmed&id={','.join(pmids)}&rettype=medline&retmode=text&tool=biberstream"
    # The ids are well formed, so a "bad request" is a fault behind the server.
    reply = await web.get(
        f"{address}/entrez/eutils/efetch.fcgi?{query}", {400: FailureKind.PASSING}
    )
    before, *texts = _RECORD_START.split(_WITHDRAWN.sub(b"", reply.body))
    if before.strip() and (not texts or b"<" in before):
        raise no_record(reply.body)
    records = {found[1].decode(): text for text in texts if (found := _PMID.match(text))}
    return {pmid: records.get(pmid) for pmid in pmids}


def describe(record: bytes) -> Description:
    text = re.sub(r"\s*\n {6}", " ", record.decode(errors="replace"))

    def values(tag: str) -> list[str]:
        return [value.strip() for value in re.findall(rf"(?m)^{tag} *- (.*)", text)]

    kinds, notices = values("PT"), values("RIN")
    is_retracted = notices or "Retracted Publication" in kinds
    return Description(
        record,
        years=tuple(int(date[:4]) for date in values("DEP") if date[:4].isdecimal()),
        published_as="".join(values("UIN")[:1]) if "Preprint" in kinds else "",
        retraction="".join(notices[:1]) if is_retracted else None,
        format="nbib",
    )
