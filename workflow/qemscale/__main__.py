"""`python -m qemscale`."""

from qemscale.cli.main import main

raise SystemExit(main())
