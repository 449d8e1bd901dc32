"""Units are read alike in every locale that a program round Volley may have set."""
import os
import shutil
import subprocess
import sys

import pytest


@pytest.mark.skipif(not shutil.which("localedef"), reason="no locale can be made")
def test_feet_are_read_under_a_decimal_comma(tmp_path):
    letters = "".join(f"<U{c:04X}> \\x{c:02x}\n" for c in range(128))
    (tmp_path / "ascii").write_text(f"CHARMAP\n{letters}END CHARMAP\n")
    (tmp_path / "rules").write_text('LC_NUMERIC\ndecimal_point ","\ngrouping -1\nEND LC_NUMERIC\n')
    subprocess.run(["localedef", "-c", "-f", "./ascii", "-i", "./rules", "./comma"], cwd=tmp_path,
                   capture_output=True)
    (tmp_path / "o.csv").write_text("type,time,lon,lat,vertical (ft),vertical_kind,error_variance\n"
                                    "T,2020-03-01T00:00Z,0,0,1000,height,1\n")
    script = """import locale, volley
locale.setlocale(locale.LC_NUMERIC, "comma")
print(locale.format_string("%.1f", volley.read_observations("o.csv").vertical[0]))"""
    done = subprocess.run([sys.executable, "-B", "-c", script], cwd=tmp_path, capture_output=True,
                          text=True, env=os.environ | {"LOCPATH": str(tmp_path)})
    assert done.stdout == "304,8\n", done.stderr
