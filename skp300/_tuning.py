"""The tuned settings, each with its unit and its reason.

They were chosen on the recordings and protocols of docs/benchmarks.md, and none depends on the data
set. Bounds on memory and numerical guards are not here: they stay beside the code that they bound.
"""

# The brain. Times are in seconds, since people choose their pace.

# A response loses this, divided by the seconds since its symbol was last lit, as a share of itself.
RECOVERY_SECONDS = 0.09375
MOST_LOSS = 0.9  # share of a response: even the quickest repeat evokes a little
# Seconds between the flashes on which the recovery was measured. It holds where a pace is unknown.
USUAL_FLASH_INTERVAL = 0.1875
# Share of a response that the first flash of a selection evokes, whatever it lights.
USUAL_SURPRISE = 0.35
PERSON_SD = 0.15  # share of a response by which people differ in their recovery and their surprise
USUAL_MISS_RATE = 0.02  # share of target flashes that a user does not notice
LAPSE_RATE = 0.02  # share of calibration selections in which a user attends to something else
USUAL_SEPARATION = 3.0  # squared size of a response in units of noise, or a flash AUC of 0.89
RESPONSE_WINDOW = 0.1, 0.55  # seconds after the flash between which most of a response lies
RESPONSE_EDGE_SECONDS = 0.025  # over which it fades in and out
RESPONSE_WAVE_SECONDS = 0.045  # its correlation time: a response is smooth
# Seconds after the flash in which a response is usually positive, as a mean over the electrodes,
# and the share of people for whom it is. A reference on the forehead, for one, turns it over.
POSITIVE_WINDOW, POSITIVE_SHARE = (0.25, 0.5), 0.75

# Tiredness. These apply where a user may rest, since a weak response would be mistaken for a rest.

# Factors on the calibration's response, and the prior probability of each.
SIZES, SIZE_WEIGHTS = (0.35, 0.5, 0.7, 1.0, 1.3), (0.1, 0.15, 0.22, 0.4, 0.13)
# The same for the first four, where the response is learned; a single artifact would fit the fifth.
# These hold at the start with a pool, and with none, where any size may be the user's own.
POOL_SIZE_WEIGHTS, NO_POOL_SIZE_WEIGHTS = (0.02, 0.08, 0.2, 0.7), (0.1, 0.25, 0.25, 0.4)
# These hold when the factor is redrawn. By then the response has followed the user, and while
# it is uncertain, noise fits a small factor.
LEARNED_SIZE_WEIGHTS = 0.005, 0.045, 0.2, 0.75
# Probability that the factor is redrawn after a symbol, and after a rest. Rests come in long
# series, in which a tired user's size should not be forgotten at once.
SIZE_CHANGE, SIZE_CHANGE_IN_REST = 0.1, 0.02
# Shares of a response by which all flashes of a rest may score above the calibration's non-targets.
# With no target nearby, no response spills into their epochs. Without these, the raised level would
# be mistaken for a weak response to whichever symbol scored best.
REST_LEVELS = 0.1, 0.2
# The prior probability of these levels together, where the response is learned. With more, fewer
# rests type but symbols take longer.
RAISED_REST = 0.04
FLAT_REST = 0.98  # probability that a rest needs under a flat prior, on a plain keyboard
# Mean factor over this many symbols under which the screen says that the response is weaker.
WEAK_SIZE, WEAK_SYMBOLS = 0.7, 6

# Calibrated evidence.

LOG_RATIO_CAP = 4.5  # nats (90 to 1) that one flash may count, so that none decides a symbol alone
OUTLIER_MARGIN = 3.0  # widths of the calibration's range beyond which a score is an artifact
# Factor on summed evidence, and the SD of its logarithm. Overlapping epochs are not independent.
DISCOUNT_PRIOR = 0.95, 0.2
PROBABILITY_WEIGHT_PRIOR = 3.0, 1.0  # the same for sums of probabilities, whose scale is arbitrary
SLOPE_SHRINKAGE_TARGETS = 10  # target flashes at which a slope counts for half: few fix it poorly
# SDs of the changes in log-slope, intercept and log miss rate from Platt's line, which classes
# that separate perfectly would otherwise steepen without end.
LINE_PRIOR_SD = 0.15, 0.5, 1.0
CHANCE_AUC = 0.6  # flash AUC under which a calibration cannot spell; good ones lie above 0.65
FAIR_AUC, GOOD_AUC = 0.75, 0.85  # from which the screen calls a calibration so; 0.89 is usual
# Share of the flashes that may light one symbol under another layout's calibration. Beyond that, a
# target is no oddball, and its responses run together.
MOST_LIT_SHARE = 0.7

# Self-calibration.

FIRST_FIT_FLASHES = 10  # flashes before which nothing can be said of the noise
REFIT_GROWTH = 2.0  # factor by which the flashes grow between fits within a selection, for speed
NOISE_FLASHES = 2.0  # flashes for each feature at which the user's own noise counts for half
NOISE_STATIONARITY = 0.8  # share of the covariance that is averaged over time, as flashes are few
OVERLAP_DISCOUNT = 0.85  # factor on the information of a flash, since epochs overlap
OWN_PATTERN_WEIGHT = 0.6  # factor by which the prior leans to where a response has been seen
LABELLING_BEAM_WIDTH = 12  # labellings of past selections that are kept; more gain nothing
LABELLING_BEAM_DEPTH = 7.0  # nats below the best at which a labelling is dropped
REOPENED_SELECTIONS = 8  # latest selections that may take any label again, which bounds the time
SURE_REST = 0.99  # probability of a rest above which a selection has nothing to teach
# Nats in favour of each further rest while all selections so far were rests. A user who has not
# begun tends to go on resting, and until they begin, noise can be mistaken for a response.
WAITING_LOG_ODDS = 1.6
RESPONSE_FOUND = 10.0  # nats for a response against none, above which it counts as found
FLASHES_TO_FIND = 500  # flashes after which a response that is not found is said to be missing
# Share of the flashes in which two symbols must be each other's complement to count as such. With
# fewer exceptions than that, these cannot outweigh the errors of the model of response sizes.
COMPLEMENT_SHARE = 0.9

# Pools of other people.

POOL_NOISE_FLASHES = 500  # the user's own flashes that the pool's noise covariance counts as
# Share of the pool's mean from which its spread is measured. That widens the prior along the mean,
# and leaves it a spread even where the pool is one person.
POOL_MEAN_SHARE = 0.7
POOL_SHRINKAGE = 0.02  # share of the pool's covariances that is spherical, to keep them invertible
# Seconds by which screens and markers lag behind the pool's, and the prior probability of each.
POOL_LAGS = -0.09, -0.06, -0.03, 0.0, 0.03, 0.06, 0.09
POOL_LAG_WEIGHTS = 0.02, 0.05, 0.08, 0.7, 0.08, 0.05, 0.02
# The log-odds with which a pool's discriminant is blended into the user's own start from this, in
# nats, so that a pool must earn its share. They grow with its lead on held-out flashes.
POOL_LOG_ODDS = -1.0
POOL_TEMPERATURE = 10.0  # divides the pool's log Bayes factor, as the blank prior is easily beaten
FINE_TUNING_PASSES = 30  # with fewer, a long calibration does better without the pretraining
# Flashes for which the tuned weight decay is meant. A larger pool gets proportionally less, which
# keeps alive the filters that the next person may need.
WEIGHT_DECAY_FLASHES = 3000

# The choice of channels.

SELECTION_RATE = 20.0  # Hz at which channels are judged; more samples add mostly noise
SELECTION_CLIP = 5.0  # deviations at which samples are clipped, so that artifacts choose no channel
# Share of the covariance that is the identity. More would hide the channels that cancel noise.
SELECTION_SHRINKAGE = 0.003

# Language.

TEXT_BEAM_WIDTH = 8  # candidate texts that are kept, so that one error does not mislead the prior
TEXT_BEAM_FLOOR = 0.02  # ratio to the best candidate's probability under which one is dropped
BACKSPACE_SHARE = 0.05  # probability of a backspace: a few symbols in a hundred are wrong
CORPUS_WORDS = 1e5  # words of text that a list of frequencies counts as, which sets the smoothing
FREQUENCY_EXPONENT = (
    0.6  # power of a word's frequency, so that articles do not drown the other words
)

# Words. These were chosen on everyday messages, on which no model is trained.

WORD_ORDER = 3  # words in the longest sequence that is counted in a text or in a user's messages
UNKNOWN_WORD_SHARE = 0.02  # share of words that a lexicon lacks, such as names and misspellings
OPENINGS_PRIOR = 20  # sentences of a text at which its openings say how a message begins
ENDING_ODDS = 2.0  # factor on the odds that a sentence ends here, as messages are short
NEW_SENTENCE_SHARE = 0.1  # share of the sentences' ends after which a message goes on, unmarked
NO_APOSTROPHE_SHARE = 0.1  # factor on a word without its apostrophe, where the layout has that key
# After no word, one and two: the count at which the user's own words weigh as much as the general
# model, and the largest share that they get. One use makes a name worth suggesting.
OWN_WORDS_WEIGHTS = {0: (1000, 0.05), 1: (40, 0.4), 2: (10, 0.8)}
EXAMPLE_WEIGHTS = {1: (1000, 0.5), 2: (20, 0.5)}  # the same for the everyday messages
EXAMPLE_RESCALING = 0.6  # power of a word's frequency in these over that in the model: they are few
MARK_SHARE = 0.1  # share of the words that punctuation follows, where the layout has any
DIGIT_SHARES = 0.01, 0.5  # probability that a word begins with a digit, and that a number goes on
OPENING_MARK_SHARE = 0.03  # share of the words that ¿ or ¡ comes before
SPACE_AFTER_MARK_SHARE = 0.9  # probability of a space after punctuation
# Share of a language's text from which a letter is given a key. Ukrainian ґ is just above it, and
# é in English just below.
KEYBOARD_LETTER_SHARE = 1.4e-5

# Suggestions and commands.

OVERLOOKED_SHARE = 0.1  # probability that a user misses the wanted word among those on offer
SUGGESTION_CANDIDATES = 30  # most likely words that compete for the keys; more gain nothing
MOST_PHRASE_WORDS = 4  # words in a suggestion: more are seldom right, and slow to read
LEAST_PHRASE_CHANCE = 0.04  # probability from which a phrase is tried with one more word
LATER_WORD_SAVING = 1.2  # selections that each further word saves: its own, at times a letter
# Selections that an offer must be expected to save. Reading takes a sixth of one, but words that
# are skipped also make the next offer better.
LEAST_SAVING = 0.06
SLIP_SHARE = 0.015  # probability of a backspace after a key that was decoded with certainty
RETYPED_SHARE = 0.2  # factor on a key that was just taken back, as the backspace may be the error
RUNNER_UP_SHARE = 0.4  # share of the prior after a backspace that goes to the wrong key's rivals
COMMAND_SHARE = 0.002  # probability of each command key: about one in a few messages
ADDED_KEY_SHARE = 0.01  # probability of the call key, and of each link to a board
DELETE_WORD_SHARE = 0.005  # probability that the last word is deleted
END_MESSAGE_SHARES = 0.01, 0.1, 0.5  # that a message ends in a word, after one, after a full stop

# Sleep.

SLEEP_AFTER = 6  # rests in a row after which skp300 type sleeps: over a minute, to think in
SLEEP_FLASH_GAPS = 4, 8  # fewest and most flash slots from one flash of the wake key to its next
WAKE_PRIOR = 0.01  # probability of the wake key, and of its decoy, in each look for a response
# Nats for a response to the wake key at which the keyboard wakes, and nats against it at which it
# looks again. By Wald's bound, one look in 1,800 would wake it falsely even with no decoy.
WAKE_EVIDENCE, WAKE_RESET = 7.5, 3.0
DECOY_MARGIN = 2.5  # nats against a response to the decoy that waking needs, or for one to give up
# Flash slots after which an undecided test continues as a new selection, with its evidence so far.
# The evidence of one selection levels off, and that of a weak response would never be enough.
SLEEP_SELECTION_FLASHES = 75
# The same while no response is known, since that must be learned within one selection.
LONG_SLEEP_SELECTION_FLASHES = 400

# The choice of flashes.

MOST_LIT = 6  # symbols in a group: as bright as a row of the usual matrix
SIMULATED_OUTCOMES = 24  # draws of the answers to flashes in flight; more gain nothing
CHOICE_NOISE = 0.1  # SD of the log-factor on each symbol's gain, so that no pattern repeats
RHYTHM_BREAK_SHARE = 0.5  # probability that a symbol is held back where it would keep a rhythm

# The signal check. Between normal days a channel's size moves by a factor of up to 2, and that of
# one epoch by more. These factors lie beyond that, so that good recordings raise no alarm.

FLAT_FACTOR = 0.05  # of its usual size, under which a channel is flat
NOISY_FACTOR = 3.0  # of growth against the other channels, above which one is noisy
VERY_NOISY_FACTOR = 6.0  # the same, above which that is unlike a brief artifact
RESCALED_FACTOR = 4.0  # of growth of a whole epoch, above which its unit is another
OUTLIER_CHANNEL_FACTOR = 8.0  # of the other channels' size, where no calibration is known
COMMON_MODE_FACTOR = 2.5  # of change in what all channels share, above which a reference changed
AVERAGE_REFERENCE_SHARE = 0.01  # shared against unshared signal, under which channels sum to zero
LASTING_SHARE = 0.8  # share of recent flashes that must show a fault: good EEG has brief ones
# Flashes that count as recent, and that there must have been. The less a fault looks like a
# brief artifact, the fewer.
PLAIN_FAULT_SPAN, LIKELY_FAULT_SPAN, UNSURE_FAULT_SPAN = (10, 6), (80, 20), (100, 40)
RESPONSE_SEEN, RESPONSE_ABSENT = 4.0, -5.0  # nats at which selections did or did not respond
RESPONSE_DECLINE = 0.85  # share of the calibration's response that is looked for: users tire
# Selections in a row with no response that are a fault and not rests: from the start, the same
# where rests are expected, after a response was seen, and as a whole run.
SILENT_AT_START, SILENT_WITH_RESTS, SILENT_AFTER_RESPONSE, SILENT_RUN = 5, 8, 10, 3
