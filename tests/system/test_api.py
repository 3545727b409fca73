"""A script's whole errand, against the real server and worker."""

import json
from urllib.request import Request, urlopen

from tests.embedded.homes import eventually


def test_a_token_from_the_command_line_runs_a_study_and_is_audited(server, page):
    server.run("adduser", "logger", "--role", "analyst", "--all-stations", "--no-password")
    secret = server.run("token", "make", "logger").stdout.strip()

    def call(path, body=None):
        data = json.dumps(body).encode() if body else None
        with urlopen(
            Request(f"{server.url}/api/v1/{path}", data, {"Authorization": f"Bearer {secret}"})
        ) as answer:
            return json.load(answer)

    (run,) = call("runs", {"kind": "design-risk", "parameters": {"life_years": 2, "return_period": 10}})[
        "runs"
    ]
    eventually(lambda: call(f"runs/{run['id']}")["status"] == "done")
    assert round(call(f"runs/{run['id']}")["result"]["risk"], 9) == 0.19  # 1 - 0.9²

    page.goto("/api/v1/docs")
    page.get_by_text("Submit Runs").wait_for()
    log = page.request.get("/admin/access/auditentry/").text()
    assert "api-v1:submit_runs" in log and "make logger" in log and secret not in log
