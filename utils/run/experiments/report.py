"""The experiments' report: for each finding, its words, its chart and its data."""

import csv
import io
from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

from utils.run.experiments.charts import draw
from utils.run.experiments.findings import Finding
from utils.run.experiments.page import write_page


def as_csv(finding: Finding) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(finding.rows[0]))
    writer.writeheader()
    writer.writerows(finding.rows)
    return text.getvalue().encode()


def inline(kind: str, data: bytes) -> str:
    return f"data:{kind};base64,{b64encode(data).decode()}"


def table_row(tag: str, cells: Iterable[object]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"


def section(finding: Finding) -> str:
    rows = [table_row("th", finding.rows[0]),
            *(table_row("td", row.values()) for row in finding.rows)]
    return f"""<h2 id="{finding.name}">{escape(finding.title)}</h2>
<p>{escape(finding.text)}</p>
<img alt="{escape(finding.title)}" src="{inline("image/svg+xml", draw(finding.panels))}">
<details><summary>The data, also as <a download="{finding.name}.csv"
href="{inline("text/csv", as_csv(finding))}">{finding.name}.csv</a></summary>
<table>{"".join(rows)}</table></details>
"""


def write_report(findings: Sequence[Finding], folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    for finding in findings:
        (folder / f"{finding.name}.csv").write_bytes(as_csv(finding))
    write_page(folder / "index.html", "Storage experiments", "".join(map(section, findings)))
    return folder / "index.html"
