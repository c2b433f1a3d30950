"""The download command, against a stand-in for the BDL API on loopback."""

import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qs, urlencode, urlsplit

import pytest
from click.testing import CliRunner

from sae_book.cli.download import download
from sae_book.download import bdl_client
from sae_book.io import load_data
from sae_book.io.files import read_file
from sae_lib.errors import DownloadError, InputError

KEY = "secret-0123-key"
SUBJECTS = {"P1": "Przeciętny miesięczny dochód rozporządzalny na 1 osobę", "P2": "Inne"}
NAMES = {
    "216968": ("P1", "ogółem"),
    "216969": ("P1", "z pracy najemnej"),
    "216971": ("P1", "z pracy na własny rachunek"),
    "216972": ("P1", "ze świadczeń społecznych"),
    "458421": ("P2", "produkt krajowy brutto na 1 mieszkańca"),
    "64428": ("P2", "przeciętne miesięczne wynagrodzenia brutto"),
    "155058": ("P2", "przeciętna emerytura"),
}
UNITS = [("030200000000", "DOLNOŚLĄSKIE"), ("051000000000", "ŁÓDZKIE"), ("012400000000", "ŚLĄSKIE")]


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        api, url = self.server, urlsplit(self.path)
        api.seen.append(
            SimpleNamespace(path=self.path, key=self.headers["X-ClientId"], at=api.clock.now)
        )
        kind, last = url.path.split("/")[-2:]
        status, headers, body = 200, {}, None
        if kind == "by-variable" and api.script and (step := api.script.pop(0)):
            status, headers, body = step
        elif kind == "subjects":
            body = {"name": SUBJECTS[last]}
        elif kind == "variables" and last in api.names:
            subject, name = api.names[last]
            body = {"subjectId": subject, "n1": name, "measureUnitName": api.unit}
        elif kind == "by-variable":
            body = self.page(url)
        else:
            status = 404
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

    def page(self, url):
        api, query = self.server, parse_qs(url.query)
        page = int(query["page"][0])
        values = [
            {"year": year, "val": 100.5 + page, "attrId": api.flags.get((page, year), 1)}
            for year in query.get("year", ["2022", "2023"])
        ]
        following = f"{api.links}{url.path}?{urlencode({**query, 'page': page + 1}, doseq=True)}"
        return {
            "totalRecords": len(api.units),
            "links": {"next": following} if page + 1 < len(api.units) else {},
            "results": [{"id": api.units[page][0], "name": api.units[page][1], "values": values}],
        }

    def log_message(self, *arguments):
        pass


@pytest.fixture
def serve(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    clock.monotonic = lambda: clock.now
    clock.sleep = lambda seconds: setattr(clock, "now", clock.now + seconds)
    monkeypatch.setattr(bdl_client, "time", clock)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("BDL_API_KEY", raising=False)
    servers = []

    def serve():
        api = HTTPServer(("127.0.0.1", 0), Handler)
        api.origin = api.links = f"http://127.0.0.1:{api.server_port}"
        api.seen, api.script, api.flags, api.clock = [], [], {}, clock
        api.names, api.units, api.unit = dict(NAMES), list(UNITS), "zł"
        threading.Thread(target=api.serve_forever, args=(0.005,), daemon=True).start()
        servers.append(api)
        return api

    yield serve
    for api in servers:
        api.shutdown()
        api.server_close()


@pytest.fixture
def api(serve):
    return serve()


@pytest.fixture
def output(write):
    return write("earlier", "bdl.csv")


@pytest.fixture
def run(api, output):
    def run(*options, key=KEY):
        environment = {"BDL_API_URL": f"{api.origin}/api/v1", "BDL_API_KEY": key}
        result = CliRunner().invoke(download, ["-o", str(output), *options], env=environment)
        assert KEY not in result.output + str(result.exception) + output.read_text("utf-8")
        pages = {output.with_name(".bdl.csv.pages.json")} if result.exception else set()
        assert {*output.parent.iterdir()} - pages == {output}
        if result.exception:
            assert output.read_text("utf-8") == "earlier"
            raise result.exception
        return result

    return run


def test_the_default_table_is_data_for_a_chapter(run, api, output, maps):
    run("--first-year", "2020", "--last-year", "2021")
    known = maps["voivodships"].query("code in ['02', '10', '24']")
    table = load_data(output, known=known, formula="available ~ gdp_per_capita + salary")
    assert list(table)[:6] == ["area", "name", "year", "available", "hired_work", "self_employment"]
    assert table["year"].tolist() == [2020, 2021] * 3
    assert table["salary"].tolist() == [100.5, 100.5, 101.5, 101.5, 102.5, 102.5]
    assert {request.key for request in api.seen} == {KEY}
    assert "unit-level=2" in api.seen[-1].path


def test_counties_get_teryt_codes_and_only_the_series_they_have(run, api, output):
    api.units = [("012414402000", "=1+1")]
    run("--level", "county")
    assert output.read_text("utf-8").splitlines()[:2] == [
        "area,name,year,salary",
        "2402,'=1+1,2022,100.5",
    ]
    assert "unit-level=5" in api.seen[-1].path


@pytest.mark.parametrize("flag", [4, 14, 15, 50, 91])
def test_flags(run, api, output, flag):
    api.flags = {(0, "2023"): flag, (1, "2022"): 20}
    result = run("-v", "salary")
    assert load_data(output)["salary"].isna().tolist() == [False, True] + [False] * 4
    assert "low precision (v): 10 in 2022" in result.stderr
    assert "salary has missing values in 2023" in result.stderr


def test_the_table_keeps_the_flags_of_its_values(run, api, output):
    api.flags = {(0, "2023"): 13, (1, "2022"): 97}
    run("-v", "salary", "-v", "gdp_per_capita")
    file = read_file(output)
    assert list(file.table)[3:] == [
        "salary",
        "gdp_per_capita",
        "salary_flag",
        "gdp_per_capita_flag",
    ]
    flags = {flag.meaning: flag.rows for flag in file.declared.flags if flag.column == "salary"}
    assert flags == {"break": (1,), "incomplete": (1,), "combined": (2,)}


def test_a_table_with_no_columns_of_flags_opens(write):
    file = read_file(write("area,name,year,salary\n02,DOLNOŚLĄSKIE,2022,100.5\n"))
    assert file.table.to_numpy().tolist() == [["02", "DOLNOŚLĄSKIE", 2022, 100.5]]
    assert not file.declared.flags


def test_a_link_to_another_host_gives_only_its_page_number(run, api, serve, output):
    other = serve()
    api.links = other.origin
    run("-v", "salary")
    assert len(load_data(output)) == 6
    assert not other.seen


def test_redirects_are_followed_on_the_same_host_alone(run, api, serve):
    other = serve()
    api.script = [(302, {"Location": f"{other.origin}/api/v1/data/by-variable/1?page=0"}, b"")]
    with pytest.raises(DownloadError, match="redirects to"):
        run("-v", "salary")
    assert not other.seen
    api.script = [(301, {"Location": "/v2/data/by-variable/64428?page=0"}, b"")]
    assert "3 areas" in run("-v", "salary").stdout


def test_retries_wait_as_long_as_asked(run, api):
    api.script = [(503, {}, b""), (429, {"Retry-After": "60"}, b"")]
    result = run("-v", "salary")
    assert "3 areas" in result.stdout and "Waiting 60 s" in result.stderr
    assert api.seen[3].at - api.seen[2].at >= 60


def test_a_used_up_quota_is_waited_out_with_a_countdown(run, api):
    api.script = [None, (429, {}, b""), (429, {}, b"")]
    result = run("-v", "salary")
    assert "3 areas" in result.stdout
    assert "14:00 left" in result.stderr and "1:00 left" in result.stderr
    assert api.seen[4].at - api.seen[3].at >= 899.9
    assert sum("page=0" in request.path for request in api.seen) == 1


def test_a_download_cut_short_goes_on_from_its_pages(run, api, output):
    api.script = [None, None, *[(429, {}, b"")] * 3]
    with pytest.raises(DownloadError, match="limit on requests"):
        run("-v", "salary")
    assert KEY not in (output.parent / ".bdl.csv.pages.json").read_text()
    api.seen.clear()
    assert "3 areas" in run("-v", "salary").stdout
    assert ["page=2" in request.path for request in api.seen] == [True]
    assert [path.name for path in output.parent.iterdir()] == ["bdl.csv"]


def test_anonymous_requests_keep_within_both_limits(run, api):
    api.units = [(f"0124144{n % 90 + 1:02}{n // 90:02}0", "") for n in range(105)]
    run("-v", "salary", key=None)
    times = [request.at for request in api.seen]
    assert len(times) == 106 and api.seen[0].key is None
    for most, seconds in ((5, 1), (100, 900)):
        assert (
            seconds <= min(b - a for a, b in zip(times, times[most:], strict=False)) < seconds + 1
        )


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ([None] + [(500, {}, KEY)] * 4, "HTTP 500"),
        ([(429, {"Retry-After": "40000"}, b"")], "limit on requests"),
        ([(403, {}, KEY)], "Check the key"),
        ([(404, {}, b"")], "HTTP 404"),
        ([(200, {}, b"<html>Log in</html>")], "not the API's JSON"),
        ([(200, {"Content-Length": "999"}, b"{")] * 4, "Cannot reach"),
        ([(200, {}, {"results": [{"id": 1}]})], "unknown form"),
        ([(200, {}, {"results": []})], "no values of salary"),
        ([None, (200, {}, {"results": [], "totalRecords": 3})], "1 of its 3 areas"),
        ([(200, {}, {"results": [], "links": {"next": "?page=1"}})] * 2, "never end"),
    ],
)
def test_a_failure_leaves_the_earlier_file(run, api, script, message):
    api.script = list(script)
    with pytest.raises(DownloadError, match=message):
        run("-v", "salary")


def test_offline(run):
    # A port that we hold, and on which we do not listen.
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(DownloadError, match="you may be offline"):
            run("--url", f"http://127.0.0.1:{closed.getsockname()[1]}")


@pytest.mark.parametrize(
    ("name", "unit"),
    [(("P1", "do dyspozycji"), "zł"), (("P2", f"ogółem {KEY}"), "zł"), (("P1", "ogółem"), "%")],
)
def test_an_id_with_the_wrong_name_stops_the_download(run, api, name, unit):
    api.names["216968"], api.unit = name, unit
    with pytest.raises(DownloadError, match="216968 should be available.*available=ID"):
        run()
    assert not any("by-variable" in request.path for request in api.seen)
    assert "available: 216968" in run("-v", "available=216968").stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-v", "salery"], "Choose from available"),
        (["-v", "year=1"], "two columns 'year'"),
        (["--first-year", "2023", "--last-year", "2020"], "after the last"),
        (["--key", f"{KEY}\nx"], "Copy it again"),
    ],
)
def test_bad_options_cost_no_request(run, api, options, message):
    with pytest.raises(InputError, match=message):
        run(*options)
    assert not api.seen
