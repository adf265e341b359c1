from ._compare import compare as compare
from ._csv import write_csv as write_csv
from ._metrics import accuracy_by_repetitions as accuracy_by_repetitions
from ._metrics import detection_measures as detection_measures
from ._metrics import itr as itr
from ._metrics import typing_speed as typing_speed
from ._pooling import pool_folds as pool_folds
from ._statistics import compare_statistics as compare_statistics
