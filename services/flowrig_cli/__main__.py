"""`python -m flowrig_cli`, for where the `flowrig` script is not on the path."""

from flowrig_cli.main import main

main()
