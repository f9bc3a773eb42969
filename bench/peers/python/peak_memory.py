"""Runs a command, and then writes its peak resident memory in bytes to standard error."""
import resource
import subprocess
import sys

# An MPI rank reaches its launcher through an inherited descriptor.
code = subprocess.call(sys.argv[1:], close_fds=False)
sys.stderr.write(f"peak {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024}\n")
sys.exit(code)
