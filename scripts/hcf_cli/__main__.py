"""`python -m hcf_cli` is the `hcf` command."""

from hcf_cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
