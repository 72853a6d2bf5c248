"""The child process in which a Python adapter runs."""

import sys
from pathlib import Path

from conformance.adapters.hosting import serve
from conformance.adapters.loading import instance_of
from conformance.errors import InputError

if __name__ == "__main__":
    try:
        serve(lambda: instance_of(sys.argv[1], str(Path.cwd())))
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
