"""Several people's labelled data, whichever form it comes in."""

from ._alignment import aligned, aligned_test, pooled
from ._forms import is_flashes, is_lazy, labels_of, name_people, read_any
from ._person import Person
from ._reading import PeopleReader, check_paths_exist, each_person

__all__ = [
    "PeopleReader",
    "Person",
    "aligned",
    "aligned_test",
    "check_paths_exist",
    "each_person",
    "is_flashes",
    "is_lazy",
    "labels_of",
    "name_people",
    "pooled",
    "read_any",
]
