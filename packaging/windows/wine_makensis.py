"""Runs inside Wine, and passes a call of makensis on to Debian's, since the Windows one is a 32-bit program.

Wine can start a Linux program but cannot wait for it, so its output and status come back in files.
"""

import subprocess
import sys
import time
from pathlib import Path

SCRIPT = '"$@" >makensis.log 2>&1; echo $? >makensis.part; mv makensis.part makensis.status\n'

if __name__ == "__main__":
    status = Path("makensis.status")
    status.unlink(missing_ok=True)
    Path("makensis.sh").write_text(f"PATH=/usr/bin:/bin\n{SCRIPT}", encoding="ascii", newline="\n")
    subprocess.run(["start.exe", "/unix", "/bin/sh", "makensis.sh", *sys.argv[1:]], check=True)
    while not status.exists():
        time.sleep(0.5)
    sys.stdout.buffer.write(Path("makensis.log").read_bytes())
    sys.exit(int(status.read_text(encoding="ascii")))
