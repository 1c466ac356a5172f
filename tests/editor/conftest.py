import pytest
from support.editing import editor_in


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.fixture
async def editor(tmp_path):
    async with editor_in(tmp_path) as editor:
        yield editor
    assert editor.messages == []
