"""`python -m hcf_cli` is the `hcf` command."""

from hcf_cli.main import script

if __name__ == "__main__":
    raise SystemExit(script())
