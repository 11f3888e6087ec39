"""Runs inside Wine, and passes a call of makensis on to Debian's, since the Windows one is a 32-bit program.

Wine can start a Linux program but cannot wait for it, so its output and status come back in files.
"""

import ctypes
import subprocess
import sys
import time
from pathlib import Path

SCRIPT = """PATH=/usr/bin:/bin
cd "$(dirname "$0")"
"$@" >makensis.log 2>&1
echo $? >makensis.part
mv makensis.part makensis.status
"""

if __name__ == "__main__":
    assert sys.platform == "win32"
    script, status = Path("makensis.sh").absolute(), Path("makensis.status")
    script.write_text(SCRIPT, encoding="ascii", newline="\n")
    on_linux = ctypes.cdll.kernel32.wine_get_unix_file_name
    on_linux.restype = ctypes.c_char_p
    subprocess.run(["start.exe", "/unix", "/bin/sh", on_linux(str(script)).decode(), *sys.argv[1:]], check=True)
    while not status.exists():
        time.sleep(0.5)
    sys.stdout.buffer.write(Path("makensis.log").read_bytes())
    sys.exit(int(status.read_text(encoding="ascii")))
