"""`python -m conformance.pages` brings the tables in spec/ up to date with the code."""

from conformance.files.writing import write_text
from conformance.pages.markdown import page_text, spec_folder
from conformance.pages.tables import refreshed

for path in sorted(spec_folder().glob("*.md")):
    if (text := refreshed(page_text(path.name), path.stem)) != page_text(path.name):
        write_text(path, text)
        print(f"rewrote {path.name}")
