"""Every limit on input, far above real use. docs/limits.md lists them."""

FILE_BYTES = 1_000_000  # a model or system file
EXPRESSION_LENGTH = 2_000
EXPRESSION_NESTING = 60
NUMBER_DIGITS = 1_000  # a number that is typed, or that an expression's own arithmetic gives
SYMBOLIC_EXPONENT = 1_000  # a literal power of something that is not a number
CODEWORD_LENGTH = 100_000
DEVICES = 10**12
PARITIES_WITH_LATENT_ERRORS = 1_000
PARITIES_WITH_DELAY = 256
DIGITS = 10_000  # asked for with --digits
TABLE_BYTES = 50_000_000  # a disk file or a placement file
TABLE_LINES = 1_100_000
TABLE_LINE_LENGTH = 100_000
RING_DISKS = 1_000_000
RING_CODEWORD_LENGTH = 1_000
RING_WORK = 10**8  # disks x m x (1 + m x digits/300): about a minute of exact arithmetic
RING_FAMILIES = 26  # the blocks, or the period, of a symbolic arrangement
REPLICAS = 100
PLACEMENT_ENTRIES = 3_000_000  # blocks x replicas in a placement file
MARKOV_PARITIES = 300
MARKOV_PARITIES_WITH_SYMBOLS = 6  # for the chance of a latent error at each level
SIMULATED_PARITIES = 100
DEVICES_WITH_CLOCKS = 100_000  # in a group of the plain simulation
SIMULATION_SECONDS = 7 * 86_400
SIMULATION_WORKERS = 256
