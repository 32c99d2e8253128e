"""Instances from files, generators and a catalogue, and writers for other tools."""

from typing import TYPE_CHECKING

from hcf_models._lazy import lazy_exports

if TYPE_CHECKING:
    from hcf_instances.loading import load
else:
    __getattr__ = lazy_exports(__name__, {"loading": ["load"]})

__all__ = ["load"]
