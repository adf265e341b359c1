"""The commands and their options. Nothing heavy is imported here, so --help is instant."""

from ._parser import build_parser, parse
from ._settings_file import apply_settings_file, settings_template

__all__ = ["apply_settings_file", "build_parser", "parse", "settings_template"]
