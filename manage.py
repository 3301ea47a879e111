#!/usr/bin/env python3
"""The `dustline` command, for those who reach for Django's usual entry point."""

from dustline.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
