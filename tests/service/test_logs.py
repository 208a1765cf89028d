import json
import subprocess
import sys

PROGRAM = """
import logging, sys
from reshop_service.logs import configure_logging
configure_logging("debug", sys.argv[1])
logging.getLogger("aiokafka").info("a library's settings")
try:
    1 / 0
except ZeroDivisionError:
    logging.getLogger("reshop_service.x").info("order %s", "A\\n\\x1b[2J", extra={"shop": "s"}, exc_info=True)
"""


def logged(style):
    return subprocess.run([sys.executable, "-c", PROGRAM, style], capture_output=True, text=True, check=True).stderr


def test_away_from_a_terminal_a_record_is_one_line_of_json():
    record = json.loads(logged("auto"))
    assert (record["level"], record["message"], record["shop"]) == ("info", "order A\n\x1b[2J", "s")
    assert "ZeroDivisionError" in record["exception"]


def test_text_cannot_forge_a_line_or_drive_the_terminal():
    assert logged("text").splitlines()[0].endswith(r"order A\n\x1b[2J shop='s'")
