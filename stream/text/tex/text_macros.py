"""The macros of the set `base`: letters, accents and the symbols of running text.

Each word is a character, a colon and its names. The first name is the one that is written.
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
    "※:textreferencemark "
    # Trade
    "¢:textcent ¥:textyen ¤:textcurrency ©:copyright,textcopyright ®:textregistered "
    # Numbers
    "¹:textonesuperior ²:texttwosuperior ³:textthreesuperior ¼:textonequarter ½:textonehalf "
    "¾:textthreequarters ª:textordfeminine º:textordmasculine °:textdegree −:textminus "
    "‰:textperthousand ‱:textpertenthousand "
    # Accents that stand alone
    "´:textasciiacute ¨:textasciidieresis ¯:textasciimacron ¸:textasciicedilla ‾:textoverline "
)
SYMBOLS_ONLY_READ = (
    "$:textdollar %:textpercent &:textampersand *:textasteriskcentered <:textless "
    "=:textequals >:textgreater |:textbar ':textquotesingle \u0022:textquotedbl "
    "\u00a0:nobreakspace –:textendash —:textemdash £:pounds,textsterling ¶:P,textparagraph "
)
SYMBOLS_ONLY_WRITTEN = "…:dots"
DASHES = "–:-- —:---"
DASHES_ONLY_WRITTEN = "\N{HYPHEN}:- \N{NON-BREAKING HYPHEN}:- \N{FIGURE DASH}:--"

ACCENTS = (
    # LaTeX's own
    "300,` 301,' 302,^ 303,~ 304,= 306,u 307,. 30A,r 30B,H 30C,v 311,t 323,d 327,c 328,k "
    "331,b 326,textcommabelow 313,textcommaabove "
    '308," '
    # Vietnamese, African alphabets and Cyrillic
    "309,h 31B,textrighthorn 30D,|,textvbaraccent 30E,U,textdoublevbaraccent 30F,G 322,M "
    "335,B "
    # Phonetics: above the letter
    "310,textdotbreve 312,textturncommaabove 314,textrevcommaabove 315,textcommaabover "
    "31A,textlangleabove 33D,textovercross 346,overbridge 34A,textoverw,crtilde "
    "34B,dottedtilde 34C,doubletilde 350,textrightarrowhead 351,textlefthalfring "
    "357,textrighthalfring "
    # Below it
    "316,textsubgrave 317,textsubacute 324,textsubumlaut 325,textsubring 32A,textsubbridge "
    "33A,textinvsubbridge 32B,textsubw 32C,textsubwedge 32D,textsubcircnum "
    "32E,textundertie,textsubbreve 32F,textsubarch 330,textsubtilde 33B,textsubsquare "
    "31C,textsublhalfring 339,textsubrhalfring 31F,textsubplus 320,textsubminus,textsubbar "
    "318,textadvancing 319,textretracting 31D,textraising 31E,textlowering "
    "321,textpalhookbelow 329,textsyllabic 33C,textseagull 333,subdoublebar 347,subdoublebar "
    "348,subdoublevert 349,subcorner 34D,spreadlips 34E,whistle 354,sublptr 355,subrptr "
    "356,textrightuparrowhead "
    # Through it
    "334,textsuperimposetilde 336,textlstrokethru 337,textsstrikethru 338,textlstrikethru "
    # Across two letters
    "35D,textdoublebreve 35E,textdoublemacron 35F,textdoublemacronbelow 360,textdoubletilde "
    "361,texttoptiebar 362,sliding "
)
"""Combining marks do not show well alone, so each is given by its code point."""
