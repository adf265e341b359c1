from .comparison import compare as compare
from .measures import accuracy_by_repetitions as accuracy_by_repetitions
from .measures import detection_measures as detection_measures
from .measures import flash_auc_score as flash_auc_score
from .measures import itr as itr
from .measures import log_posterior_score as log_posterior_score
from .measures import symbol_confusions as symbol_confusions
from .measures import typing_speed as typing_speed
from .results import compare_statistics as compare_statistics
from .results import pool_folds as pool_folds
from .results import write_csv as write_csv

# isort: split
# For the other packages alone. These are not public, and may change.
from .comparison import PROTOCOLS as PROTOCOLS
from .comparison import Person as Person
from .comparison import gather_people as gather_people
from .measures import most_repetitions as most_repetitions
from .results import BY_REPETITIONS as BY_REPETITIONS
from .results import FLASH_MEASURES as FLASH_MEASURES
from .results import METRICS as METRICS
from .results import SHARES as SHARES
from .results import TELLING_ACCURACY as TELLING_ACCURACY
from .results import Statistics as Statistics
from .results import always_no as always_no
from .results import check_confidence as check_confidence
from .results import mean_interval as mean_interval
from .results import metric_title as metric_title
from .results import model_intervals as model_intervals
from .results import people_by_models as people_by_models
from .results import recipes_in as recipes_in
from .results import shared_repetitions as shared_repetitions
from .results import telling_repetitions as telling_repetitions
from .results import warnings_in as warnings_in
from .results import with_recipe as with_recipe
