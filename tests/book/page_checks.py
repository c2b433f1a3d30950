"""What can be wrong with a page in a browser. Each function returns the faults that it finds."""

import io
import os
import re
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup
from pypdf import PdfReader

from sae_book.build.browser import DESKTOP, PHONE, find_chromium

needs_chromium = pytest.mark.skipif(
    not find_chromium() and not os.environ.get("CI"),
    reason="Chromium was not found: install it, or set CHROMIUM to its path",
)

CONTENT = "(document.querySelector('article.bd-article') ?? document.body)"


def visit(browser, address, **options):
    """Open a page. Its ``faults`` gather errors, failed requests and requests to other hosts."""
    page = browser.new_page(**{"viewport": DESKTOP} | options)
    page.set_default_timeout(60_000)
    page.faults = faults = []

    def on_request(request):
        target = urlsplit(request.url)
        if target.scheme not in ("data", "blob") and target.netloc != urlsplit(address).netloc:
            faults.append(f"request to another host: {request.url}")

    page.on("request", on_request)
    page.on("response", lambda reply: reply.ok or faults.append(f"{reply.status}: {reply.url}"))
    page.on("pageerror", lambda error: faults.append(f"script error: {error}"))
    page.on("console", lambda line: line.type == "error" and faults.append(f"console: {line.text}"))
    page.goto(address)
    page.evaluate("window.MathJax?.startup?.promise")
    return page


def unfold(page):
    page.evaluate("""() => {
        document.querySelectorAll('.toggle-hidden .toggle-button').forEach(b => b.click());
        document.querySelectorAll('article details, details.code').forEach(d => d.open = true);
    }""")


def untypeset_maths(page):
    """Formulas that MathJax missed or refused, and TeX or MyST left over in the prose."""
    return page.evaluate(f"""() => {{
        const all = selector => [...{CONTENT}.querySelectorAll(selector)];
        const missed = all('.math').filter(m => !m.querySelector('mjx-container'));
        const refused = all('mjx-merror, merror, mtext[mathcolor=red]');
        const prose = {CONTENT}.cloneNode(true);
        prose.querySelectorAll('pre, code, script, style, .math').forEach(e => e.remove());
        const raw = prose.textContent.match(/\\$\\$|\\\\[a-z]{{3,}}|\\{{[a-z:]+\\}}`/g) ?? [];
        return [...missed, ...refused].map(m => m.textContent).concat(raw);
    }}""")


def overflow(page):
    """Elements that reach past a phone's screen without a box of their own that scrolls."""
    page.set_viewport_size(PHONE)
    page.add_style_tag(content="* {transition: none !important}")
    found = page.evaluate(f"""() => {{
        const width = document.documentElement.clientWidth, top = {CONTENT}, found = [];
        const visit = element => {{
            const style = getComputedStyle(element), box = element.getBoundingClientRect();
            if (style.visibility == 'hidden' || element.matches('mjx-assistive-mml')) return;
            if (box.width && box.right > width + 1) found.push(element.outerHTML.slice(0, 150));
            else if (element == top || style.overflowX == 'visible')
                [...element.children].forEach(visit);
        }};
        visit(top);
        if (document.documentElement.scrollWidth > width) found.push('the page scrolls sideways');
        return found;
    }}""")
    page.set_viewport_size(DESKTOP)
    return found


def printed_text(page):
    sheets = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages
    return " ".join(" ".join(sheet.extract_text().split()) for sheet in sheets)


def tables_cut_in_print(page):
    """Tables whose last cell, of the last row and column, does not reach the paper.

    Each gets a mark after its text. A browser leaves out of a PDF what lies wholly out of view.
    """
    names = page.evaluate(f"""() => [...{CONTENT}.querySelectorAll('table')].map((table, i) => {{
        table.rows[table.rows.length - 1].lastElementChild.insertAdjacentHTML(
            'beforeend', `<span style="white-space: nowrap">[[${{i}}]]</span>`);
        return table.closest('[id]')?.id;
    }})""")
    text = printed_text(page).replace(" ", "") if names else ""
    return [name for place, name in enumerate(names) if f"[[{place}]]" not in text]


def unmarked_scrolling(page):
    """On a phone: equations whose sign of scrolling is wrong, and tables that lose names."""
    page.set_viewport_size(PHONE)
    found = page.evaluate(f"""async () => {{
        await new Promise(resolve => setTimeout(resolve, 300));
        const wide = selector => [...{CONTENT}.querySelectorAll(selector)]
            .filter(box => box.scrollWidth > box.clientWidth + 2);
        const equations = wide('div.math, div.math > *').map(box => box.closest('div.math'))
            .filter(box => !getComputedStyle(box, '::after').content.includes('scrolls'));
        const tables = wide('.sae-scroll').filter(box => {{
            box.scrollLeft = box.scrollWidth;
            const left = element => Math.round(element.getBoundingClientRect().left);
            const labels = [...box.querySelector('tbody tr').cells].slice(0, 2);
            return labels.every(cell => left(cell) < left(box));
        }});
        const needless = [...{CONTENT}.querySelectorAll('span.math.sae-more')]
            .filter(box => box.scrollWidth < 150);
        return [...equations, ...tables, ...needless].map(box => box.closest('[id]')?.id);
    }}""")
    page.set_viewport_size(DESKTOP)
    return found


def dead_controls(page):
    """Sliders that do not change their picture, and maps whose search does not find a name."""
    dead = []
    for slider in page.locator(".sae-slider").all():
        shown = set()
        for key in ("Home", "End"):
            slider.locator("input").press(key)
            shown.add(slider.locator("img:visible").get_attribute("src"))
        if len(shown) != 2:
            dead.append(slider.inner_text())
    for card in page.locator(".sae-map:has(tbody)").all():
        rows = card.locator("tbody tr:visible")
        before = rows.count()
        name = card.locator("tbody th").last.evaluate("th => th.firstChild.data")
        card.locator("input").fill(name)
        if not 1 <= rows.count() < before:
            dead.append(name)
    return dead


def images_without_alt(page):
    return page.evaluate(f"""() => [...{CONTENT}.querySelectorAll('img, svg[role=img]')]
        .filter(image => !image.closest('mjx-container'))
        .filter(image => (image.alt ?? image.ariaLabel ?? '').trim().split(/\\s+/).length < 3)
        .map(image => image.outerHTML.slice(0, 100))""")


def illegible(page):
    """Images that are broken, inverted or see-through, and text of ours with little contrast."""
    return page.evaluate(f"""() => {{
        const pen = new OffscreenCanvas(1, 1).getContext('2d', {{willReadFrequently: true}});
        const pixel = () => [...pen.getImageData(0, 0, 1, 1).data];
        const luminance = colours => {{
            for (const colour of ['white', ...colours]) {{
                pen.fillStyle = colour;
                pen.fillRect(0, 0, 1, 1);
            }}
            const [r, g, b] = pixel().map(v => ((v / 255 + 0.055) / 1.055) ** 2.4);
            return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
        }};
        const behind = e =>
            e ? [...behind(e.parentElement), getComputedStyle(e).backgroundColor] : [];
        const images = [...{CONTENT}.querySelectorAll('img')].filter(image => {{
            if (!image.naturalWidth || /invert/.test(getComputedStyle(image).filter)) return true;
            pen.clearRect(0, 0, 1, 1);
            pen.drawImage(image, 0, 0);
            return pixel()[3] < 255 && luminance(behind(image)) < 0.7;
        }});
        const ours = 'thead th, tbody tr:nth-child(-n+2) > :last-child, .sae-caption, .sae-note, '
            + '.sae-status, .sae-card label, .sae-legend';
        const texts = [...{CONTENT}.querySelectorAll(ours)].filter(text => {{
            const paper = luminance(behind(text));
            const ink = luminance([...behind(text), getComputedStyle(text).color]);
            return Math.max(ink / paper, paper / ink) < 4.5;
        }});
        return [...images, ...texts].map(element => element.outerHTML.slice(0, 150));
    }}""")


def broken_links(site):
    """Links within a built site whose file or anchor does not exist."""
    files = [path for path in site.rglob("*.html") if "_static" not in path.parts]
    pages = {path: BeautifulSoup(path.read_bytes(), "html.parser") for path in files}
    anchors = {path: {tag["id"] for tag in soup(id=True)} for path, soup in pages.items()}
    broken = []
    for path, soup in pages.items():
        for link in soup("a", href=True):
            if re.match(r"[a-z]+:", link["href"]):
                continue
            address = urlsplit(link["href"])
            target = (path.parent / unquote(address.path)).resolve() if address.path else path
            anchor = unquote(address.fragment)
            if not target.is_file() or (anchor and anchor not in anchors.get(target, ())):
                broken.append(f"{path.relative_to(site)}: {link['href']}")
    return broken
