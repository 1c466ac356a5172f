"""The macros of the set `base`: letters, accents and the symbols of running text.

Each word is a character, a sign and its names. After a colon, all names are read and the first is
also written. Names after `<` are only read, and one after `>` is only written.
"""

LETTERS = (
    # LaTeX's own, in the font encodings OT1 and T1
    "Å:AA å:aa Æ:AE æ:ae Œ:OE œ:oe Ø:O ø:o Ł:L ł:l,textbarl ß:ss ı:i ȷ:j Ĳ:IJ ĳ:ij Ð:DH ð:dh "
    "Đ:DJ đ:dj,textcrd Ŋ:NG ŋ:ng Þ:TH,Thorn "
    "þ:th,textthorn,textthornvari,textthornvarii,textthornvariii,textthornvariv "
    # Other languages of Europe, Vietnamese, and Arabic in Latin letters
    "Ħ:textHbar ħ:texthbar,textcrh Ŧ:textTstroke,textTbar ŧ:texttstroke,texttbar ĸ:textkra "
    "ƕ:hv,texthvlig ƒ:textflorin Ơ:OHORN ơ:ohorn Ư:UHORN ư:uhorn ʾ:hamza ʿ:ayn,ain "
    # African alphabets, each capital with its small letter
    "Ɓ:textBhook ɓ:texthtb,textbhook Ƈ:textChook ƈ:texthtc,textchook Ɗ:textDhook "
    "ɗ:texthtd,textdhook Ɖ:textDafrican ɖ:textrtaild,textdtail Ǝ:textEreversed ǝ:texteturned "
    "Ɛ:textEopen ɛ:textepsilon,texteopen Ƒ:textFhook Ɣ:textGammaafrican Ɩ:textIotaafrican "
    "Ƙ:textKhook ƙ:texthtk,textkhook Ɲ:textNhookleft ɲ:textnhookleft,textltailn Ɔ:textOopen "
    "ɔ:textopeno,textoopen Ƥ:textPhook ƥ:texthtp,textphook Ʃ:ESH,textEsh ʃ:textesh "
    "Ƭ:textThook ƭ:texthtt,textthook Ʈ:textTretroflexhook ʈ:texttretroflexhook,textrtailt "
    "Ʋ:textVhook ʋ:textvhook,textscriptv Ƴ:textYhook ƴ:textyhook Ʒ:textEzh ʒ:textyogh,textezh "
    # Phonetics (tipa): turned, reversed and closed letters
    "ɐ:textturna ɒ:textturnscripta ɥ:textturnh ʞ:textturnk ɯ:textturnm ɰ:textturnmrleg "
    "ɹ:textturnr ɺ:textturnlonglegr ɻ:textturnrrtail ʇ:textturnt ʌ:textturnv ʍ:textturnw "
    "ʎ:textturny ə:textschwa ɘ:textreve ɜ:textrevepsilon ʚ:textcloseepsilon "
    "ɞ:textcloserevepsilon ɷ:textcloseomega "
    # Small capitals
    "ʙ:textscb ɢ:textscg ʜ:textsch ɪ:textsci ʟ:textscl ɴ:textscn ɶ:textscoelig ʀ:textscr "
    "ʁ:textinvscr ʏ:textscy "
    # Hooks, tails and curls
    "ɠ:texthtg ɦ:texthth ɧ:texththeng ʄ:texthtbardotlessj ʠ:texthtq ʛ:texthtscg ɭ:textrtaill "
    "ɳ:textrtailn ɽ:textrtailr ʂ:textrtails ʐ:textrtailz ɱ:textltailm ɕ:textctc ʝ:textctj "
    "ʑ:textctz ʆ:textctesh ʓ:textctyogh ɚ:textrhookschwa ɝ:textrhookrevepsilon "
    "ɾ:textfishhookr ƪ:textlooptoprevesh ƫ:textpalhookbelow "
    # Bars and ligatures
    "ƀ:textcrb ƛ:textcrlambda ɨ:textbari ɟ:textbardotlessj ɵ:textbaro ʉ:textbaru ɫ:textltilde "
    "ɬ:textbeltl ɮ:textlyoghlig ʣ:textdzlig ʤ:textdyoghlig ʥ:textdctzlig ʦ:texttslig "
    "ʧ:texttesh,textteshlig ʨ:texttctclig "
    # Glottal stops, other shapes, stress and length
    "ʔ:textglotstop ʕ:textrevglotstop ʖ:textinvglotstop ʡ:textbarglotstop "
    "ʢ:textbarrevglotstop ɑ:textscripta ɡ:textscriptg ɸ:textphi ɤ:textramshorns "
    "ɼ:textlonglegr ɿ:textlhti ʅ:textraisevibyi ʗ:textstretchc ʘ:textbullseye "
    "ˈ:textprimstress ː:textlengthmark "
)

GREEK_AS_PHONETIC = "ɣ:textgamma,textgammalatinsmall ɩ:textiota,textiotalatin ʊ:textupsilon"
"""What tipa means by three names that it shares with Greek text."""
GREEK_AS_GREEK = "γ:textgamma ι:textiota υ:textupsilon ɣ:textgammalatinsmall ɩ:textiotalatin"

SYMBOLS = (
    # Quotation marks
    "‘:textquoteleft ’:textquoteright ‚:quotesinglbase “:textquotedblleft ”:textquotedblright "
    "„:quotedblbase ‹:guilsinglleft ›:guilsinglright «:guillemotleft »:guillemotright "
    # Other punctuation, and marks of reference
    "¡:textexclamdown ¿:textquestiondown ‽:textinterrobang ⟨:langle ⟩:rangle ¦:textbrokenbar "
    "·:textperiodcentered,textcentereddot •:textbullet †:dag ‡:ddag §:S,textsection "
    "※:textreferencemark …>dots "
    # Trade
    "¢:textcent ¥:textyen ¤:textcurrency ©:copyright,textcopyright ®:textregistered "
    # Numbers
    "¹:textonesuperior ²:texttwosuperior ³:textthreesuperior ¼:textonequarter ½:textonehalf "
    "¾:textthreequarters ª:textordfeminine º:textordmasculine °:textdegree −:textminus "
    "‰:textperthousand ‱:textpertenthousand "
    # Accents that stand alone
    "´:textasciiacute ¨:textasciidieresis ¯:textasciimacron ¸:textasciicedilla ‾:textoverline "
    # Better left as they are on output
    "$<textdollar %<textpercent &<textampersand *<textasteriskcentered <<textless "
    "=<textequals ><textgreater |<textbar '<textquotesingle \u0022<textquotedbl "
    "\u00a0<nobreakspace –<textendash —<textemdash £<pounds,textsterling ¶<P,textparagraph "
)
DASHES = "–:-- —:--- \N{HYPHEN}>- \N{NON-BREAKING HYPHEN}>- \N{FIGURE DASH}>--"

ACCENTS = (
    # LaTeX's own
    "\u0300:` \u0301:' \u0302:^ \u0303:~ \u0304:= \u0306:u \u0307:. \u030a:r \u030b:H \u030c:v "
    "\u0311:t \u0323:d \u0327:c \u0328:k \u0331:b \u0326:textcommabelow \u0313:textcommaabove "
    '\u0308:" '
    # Vietnamese, African alphabets and Cyrillic. In mathematics `\|` is a double bar.
    "\u0309:h \u031b:textrighthorn \u030d>| \u030d<textvbaraccent \u030e:U,textdoublevbaraccent "
    "\u030f:G \u0322:M \u0335:B "
    # Phonetics: above the letter
    "\u0310:textdotbreve \u0312:textturncommaabove \u0314:textrevcommaabove \u0315:textcommaabover "
    "\u031a:textlangleabove \u033d:textovercross \u0346:overbridge \u034a:textoverw,crtilde "
    "\u034b:dottedtilde \u034c:doubletilde \u0350:textrightarrowhead \u0351:textlefthalfring "
    "\u0357:textrighthalfring "
    # Below it
    "\u0316:textsubgrave \u0317:textsubacute \u0324:textsubumlaut \u0325:textsubring "
    "\u032a:textsubbridge \u033a:textinvsubbridge \u032b:textsubw \u032c:textsubwedge "
    "\u032d:textsubcircnum \u032e:textundertie,textsubbreve \u032f:textsubarch \u0330:textsubtilde "
    "\u033b:textsubsquare \u031c:textsublhalfring \u0339:textsubrhalfring \u031f:textsubplus "
    "\u0320:textsubminus,textsubbar \u0318:textadvancing \u0319:textretracting \u031d:textraising "
    "\u031e:textlowering \u0321:textpalhookbelow \u0329:textsyllabic \u033c:textseagull "
    "\u0333:subdoublebar \u0347:subdoublebar \u0348:subdoublevert \u0349:subcorner "
    "\u034d:spreadlips \u034e:whistle \u0354:sublptr \u0355:subrptr \u0356:textrightuparrowhead "
    # Through it
    "\u0334:textsuperimposetilde \u0336:textlstrokethru \u0337:textsstrikethru "
    "\u0338:textlstrikethru "
    # Across two letters
    "\u035d:textdoublebreve \u035e:textdoublemacron \u035f:textdoublemacronbelow "
    "\u0360:textdoubletilde \u0361:texttoptiebar \u0362:sliding "
)
