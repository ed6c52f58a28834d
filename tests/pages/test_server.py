"""`serve`, over HTTP."""

import csv
import io
import shutil
import socket
import subprocess

from harness import EPIC, SIR, Case, Server, sis_prevalence


def raw_exchange(server: Server, request: bytes) -> bytes:
    """All that the server says before it closes the connection."""
    answer = b""
    with socket.create_connection(("127.0.0.1", server.port), timeout=30) as connection:
        try:
            connection.sendall(request)
            while block := connection.recv(1 << 16):
                answer += block
        except ConnectionError:
            return answer
    return answer


class Answers(Case):
    def test_a_derived_parameter_follows_unless_it_is_set(self) -> None:
        server = self.serve(self.save("use sir\nparam R0 = 2, beta = R0*gamma"))
        answer = server.json("/api/run?set=R0=4&set=gamma%3D0.25")
        self.assertAlmostEqual(answer["r0"], 4)
        self.assertEqual(answer["parameters"]["beta"], 1)
        self.assertAlmostEqual(server.json("/api/run?set=R0=4&set=beta=0.5&set=gamma=0.1")["r0"], 5)

    def test_a_stratified_parameter_is_scaled_or_set_by_level(self) -> None:
        model = "dimension d(a) = x, y\nparam b[a] = [0.2, 0.3]\ncompartment S[a] = 99, I[a] = 1\n"
        server = self.serve(self.save(model + "S[a] -> I[a] at b[a]*S[a]*I[a]/N[a]\nI[a] -> S[a] at 0.1 each"))
        self.assertAlmostEqual(server.json("/api/run?scale=b=2")["r0"], 6)
        self.assertAlmostEqual(server.json("/api/run?set=b[y]=0.1&scale=b=2")["r0"], 4)

    def test_the_analysis_and_the_download_follow_the_settings(self) -> None:
        server = self.serve("sis", "--set", "size=1000", "--set", "I0=10", "--until", "40")
        query = "?set=beta=0.5&set=gamma=0.2"
        self.assertIn("S = 400, I = 600", server.json("/api/analysis" + query)["parts"]["analysis"])
        rows = list(csv.DictReader(io.StringIO(server.ask("/results.csv" + query)[1])))
        self.assertEqual(len(rows), 41)
        for row in rows:
            self.assertAlmostEqual(float(row["I"]) / sis_prevalence(float(row["t"]), 0.5, 0.2), 1, delta=1e-5)

    def test_a_used_file_and_a_data_file_are_watched(self) -> None:
        self.save(SIR, "base.epi")
        self.save("t,m\n0,1\n", "m.csv")
        server = self.serve(self.save('use "base.epi"\nrecovery: I -> R at gamma*series("m.csv", "m") each'))
        self.save(SIR.replace("0.3", "0.6"), "base.epi")
        self.assertAlmostEqual(server.json("/api/run")["r0"], 6)
        self.save("t,m\n0,3\n", "m.csv")
        self.assertAlmostEqual(server.json("/api/run")["r0"], 2)
        (self.folder / "base.epi").unlink()
        self.assertIn("base.epi", server.json("/api/status")["problem"])
        self.assertAlmostEqual(server.json("/api/run")["r0"], 2)

    def test_a_bad_request_gets_its_reason_and_harms_nothing(self) -> None:
        server = self.serve("sir_staged")
        for query, status, said in [
            ("set=betta=1", 400, "did you mean `beta`"),
            ("set=beta=nan", 400, "needs a number"),
            ("set=beta", 400, "NAME=VALUE"),
            ("scenario=none", 400, "no scenario"),
            ("width=wide", 400, "needs a number"),
            ("set=stages=5", 422, "fixes the size"),
        ]:
            answer = server.ask("/api/run?" + query)
            self.assertEqual(answer[0], status, query)
            self.assertIn(said, answer[1])
        self.assertEqual(server.ask("/api/run")[0], 200)


class Guards(Case):
    def test_a_foreign_host_or_origin_is_refused(self) -> None:
        server = self.serve("sir")
        own = f"localhost:{server.port}"
        self.assertEqual(server.ask("/api/status", {"Host": own, "Origin": "http://" + own})[0], 200)
        for headers in [
            {"Host": f"example.invalid:{server.port}"},
            {"Host": "127.0.0.1.example.invalid"},
            {"Host": "localhost:1@example.invalid"},
            {"Host": ""},
            {"Origin": "http://example.invalid"},
            {"Origin": f"http://127.0.0.1:{server.port + 1}"},
            {"Origin": "null"},
            {"Sec-Fetch-Site": "cross-site"},
        ]:
            self.assertEqual(server.ask("/api/run", headers)[0], 403, headers)

    def test_it_listens_on_the_loopback_address_alone(self) -> None:
        server = self.serve("sir")
        with open("/proc/net/tcp", encoding="ascii") as table:
            listening = [row[1] for row in map(str.split, table) if row[3] == "0A"]
        self.assertEqual(
            [each for each in listening if each.endswith(f":{server.port:04X}")], [f"0100007F:{server.port:04X}"]
        )

    def test_no_file_is_served(self) -> None:
        server = self.serve(self.save(SIR))
        self.save("private", "notes.txt")
        for target in ["/model.epi", "/notes.txt", f"/../{self.folder.name}/notes.txt", f"/{self.folder}/notes.txt"]:
            self.assertEqual(server.ask(target)[0], 404, target)
        self.assertEqual(server.ask("/api/run", method="POST")[0], 405)

    def test_a_request_is_bounded_in_size_and_in_time(self) -> None:
        server = self.serve("sir")
        start = b"GET /api/status HTTP/1.1\r\nHost: localhost\r\n"
        self.assertIn(b" 200 ", raw_exchange(server, start + b"Connection: close\r\n\r\n"))
        self.assertNotIn(b" 200 ", raw_exchange(server, start + b"X: y\r\n" * 20000 + b"\r\n"))
        self.assertIn(b" 414 ", raw_exchange(server, b"GET /" + b"x" * 10000 + b" HTTP/1.1\r\n\r\n"))
        self.assertNotIn(b" 200 ", raw_exchange(server, start))
        self.assertEqual(server.ask("/api/status")[0], 200)

    def test_a_port_that_is_taken_is_named(self) -> None:
        port = str(self.serve("sir").port)
        self.assertIn(f"port {port} is taken", self.epic("serve", "sir", "--port", port, status=1).stderr)
        self.assertIn("65535", self.epic("serve", "sir", "--port", "70000", status=2).stderr)

    def test_only_serving_needs_the_module(self) -> None:
        libraries = subprocess.run(["ldd", EPIC], capture_output=True, text=True, check=True).stdout
        self.assertNotRegex(libraries, "httplib|libssl|libcrypto|libgvc")
        copy = shutil.copy(EPIC, self.folder)
        done = subprocess.run(
            [copy, "serve", "sir", "--port", "0"], capture_output=True, text=True, timeout=60, check=False
        )
        self.assertEqual(done.returncode, 1)
        self.assertIn("epic-serve.so", done.stderr)
