"""The Word file's styles, so that a firm can restyle the whole report without touching its text."""

from docx.document import Document as WordDocument
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt, RGBColor
from docx.styles.style import ParagraphStyle

INK, GREY, NAVY, RUST, TINT = "1D2733", "5B6571", "1F4E79", "93400D", "FDF3E8"
TEXT_WIDTH, MARGIN = Mm(170), Mm(20)
TABLE_POINTS = {False: 8.5, True: 7.5}
W = nsdecls("w")
_SANS, _SERIF = "Arial", "Georgia"
# What may follow a paragraph's numbering, borders and shading. Word refuses a file with them in another order.
_AFTER = ("w:tabs", "w:spacing", "w:ind", "w:contextualSpacing", "w:jc", "w:outlineLvl")

# Name: points, colour, bold, points before, points after.
_PARAGRAPHS = {
    "Normal": (10, INK, False, 0, 0),
    "Body Text": (10, INK, False, 0, 7),
    "Title": (24, NAVY, False, 0, 6),
    "Subtitle": (12, GREY, False, 0, 8),
    "Author": (11, INK, True, 0, 2),
    "Details": (9, GREY, False, 0, 1),
    "Heading 1": (15, NAVY, False, 18, 6),
    "Heading 2": (10.5, INK, True, 12, 4),
    "Lead": (11.5, INK, False, 2, 9),
    "Small": (8.5, INK, False, 0, 5),
    "Numbered": (8, INK, False, 0, 1.5),
    "Notice": (9.5, RUST, False, 6, 8),
    "List Bullet": (10, INK, False, 0, 6),
    "Caption": (9.5, INK, True, 10, 4),
    "Picture": (10, INK, False, 0, 0),
    "Note": (8, GREY, False, 3, 0),
    "Source": (8, GREY, False, 2, 12),
    "Table Text": (TABLE_POINTS[False], INK, False, 2, 2),
    "Table Dense": (TABLE_POINTS[True], INK, False, 1, 1),
    "Bibliography": (10, INK, False, 0, 5),
    "TOC Heading": (10.5, INK, True, 12, 4),
    "toc 1": (9.5, INK, False, 0, 1),
    "Header": (9, RUST, True, 0, 0),
    "Footer": (8, GREY, False, 0, 0),
}


def _paragraph_styles(word: WordDocument) -> dict[str, ParagraphStyle]:
    found: dict[str, ParagraphStyle] = {}
    for name, (points, colour, bold, before, after) in _PARAGRAPHS.items():
        if name in word.styles:
            style = word.styles[name]
            # The template's theme fonts would win over the ones named here.
            style.element._remove_rPr()
        else:
            style = word.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=name in ("Bibliography", "toc 1"))
            style.base_style = found["Normal"]
        style.font.name = _SERIF if name in ("Title", "Heading 1") else _SANS
        style.font.size, style.font.bold, style.font.color.rgb = Pt(points), bold, RGBColor.from_string(colour)
        layout = style.paragraph_format
        layout.space_before, layout.space_after = Pt(before), Pt(after)
        layout.line_spacing = 1.12 if name in ("Body Text", "Lead", "List Bullet") else 1.0
        found[name] = style
    return found


def _number(word: WordDocument, style: ParagraphStyle, key: int, form: str, text: str, indent: int) -> None:
    """Let Word number the headings of a style, so that a section added later renumbers the rest."""
    numbering = word.part.numbering_part.element
    definition = (
        f'<w:abstractNum {W} w:abstractNumId="{key}"><w:multiLevelType w:val="multilevel"/><w:lvl w:ilvl="0">'
        f'<w:start w:val="1"/><w:numFmt w:val="{form}"/><w:pStyle w:val="{style.style_id}"/>'
        f'<w:lvlText w:val="{text}"/><w:pPr><w:ind w:left="{indent}" w:hanging="{indent}"/></w:pPr></w:lvl>'
        "</w:abstractNum>"
    )
    numbering.find(qn("w:num")).addprevious(parse_xml(definition))
    style.element.get_or_add_pPr().get_or_add_numPr().get_or_add_numId().val = numbering.add_num(key).numId


def _table_style(word: WordDocument) -> None:
    rule = '<w:{} w:val="single" w:sz="{}" w:space="0" w:color="{}"/>'.format
    word.styles.element.append(
        parse_xml(
            f'<w:style {W} w:type="table" w:customStyle="1" w:styleId="ReportTable"><w:name w:val="Report Table"/>'
            f'<w:basedOn w:val="TableNormal"/><w:tblPr><w:tblBorders>{rule("top", 6, INK)}{rule("bottom", 6, INK)}'
            f"{rule('insideH', 4, 'D9DEE4')}</w:tblBorders><w:tblCellMar>"
            '<w:left w:w="60" w:type="dxa"/><w:right w:w="60" w:type="dxa"/></w:tblCellMar></w:tblPr>'
            f'<w:tblStylePr w:type="firstRow"><w:tcPr><w:tcBorders>{rule("bottom", 6, INK)}</w:tcBorders></w:tcPr>'
            "</w:tblStylePr></w:style>"
        )
    )


def set_up(word: WordDocument) -> None:
    """A4, Australian English, and the styles."""
    # python-docx's template brings a second copy of its styles and a picture of itself, which would both be wrong.
    for links in (word.part.rels, word.part.package.rels):
        for key in [key for key, link in links.items() if link.reltype.endswith(("stylesWithEffects", "thumbnail"))]:
            del links[key]
    page = word.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = MARGIN
    page.header_distance = page.footer_distance = Mm(10)
    for language in word.styles.element.iter(qn("w:lang")):
        language.set(qn("w:val"), "en-AU")
    # Without this, Word opens the file in its compatibility mode.
    for setting in word.settings.element.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), "15")
    styles = _paragraph_styles(word)
    for name in ("Caption", "Picture", "Note", "TOC Heading"):
        styles[name].paragraph_format.keep_with_next = True
    styles["TOC Heading"].base_style = styles["Normal"]
    styles["Header"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
    styles["Footer"].paragraph_format.tab_stops.clear_all()
    for name, indent in (("Bibliography", 8), ("Numbered", 5)):
        styles[name].paragraph_format.left_indent = Mm(indent)
        styles[name].paragraph_format.first_line_indent = Mm(-indent)
    for spacing in styles["List Bullet"].element.xpath(".//w:contextualSpacing"):
        spacing.getparent().remove(spacing)
    bar = f'<w:pBdr {W}><w:left w:val="single" w:sz="24" w:space="6" w:color="{RUST}"/></w:pBdr>'
    for part in (bar, f'<w:shd {W} w:val="clear" w:color="auto" w:fill="{TINT}"/>'):
        styles["Notice"].element.pPr.insert_element_before(parse_xml(part), *_AFTER)
    styles["Notice"].paragraph_format.left_indent = Mm(3)
    appendix = word.styles.add_style("Heading Appendix", WD_STYLE_TYPE.PARAGRAPH)
    appendix.base_style, appendix.next_paragraph_style = styles["Heading 1"], styles["Body Text"]
    _number(word, styles["Heading 1"], 101, "decimal", "%1", 480)
    _number(word, appendix, 102, "upperLetter", "Appendix %1", 2000)
    appendix.element.pPr.append(parse_xml(f'<w:outlineLvl {W} w:val="0"/>'))
    word.styles.add_style("Code", WD_STYLE_TYPE.CHARACTER).font.name = "Consolas"
    _table_style(word)
