"""The commands that start a rig file, and check one."""

import click

COMMANDS: list[click.Command] = []
