"""Every limit on size and work, each with its reason.

A name that ends in `_WORK` is counted in the units of `budget.check`, which are terms handled and
not seconds, so the output does not depend on the machine. A `_SHARE` is a part of the time and
memory that are left. To reach a limit may change the split of a subclass, cost a closed form or a
link, or leave an entry in `unfinished`. A limit without a comment shares the reason above it.
"""

# --- Any computation ---

# A product costs about the product of the lengths, so past this one step can exhaust the memory.
MAX_TERMS = 400_000

# To factor a polynomial with more terms than this counts as a product with one of that length.
LONG_POLYNOMIAL_TERMS = 100
FACTORING_COST = 10_000

# For that count. Long coefficients make a polynomial as slow to factor as more terms would.
CHARACTERS_PER_TERM = 100

# Of a memory limit. The rest is for the step that reaches it, and for the output.
USABLE_MEMORY = 0.9

# Of the machine's memory, so that a command ends with a result before the system kills it.
DEFAULT_MEMORY = 0.8

# --- Input, which is refused past these ---

# A larger file is no problem file, and is not read into memory.
MAX_PROBLEM_BYTES = 1_000_000

# A result holds whole case trees, and so may be far longer than its problem.
MAX_RESULT_BYTES = 200_000_000

# Of one expression, which is tokenized before any time limit applies.
MAX_CHARACTERS = 1_000_000

# The parser is recursive, and must stay below Python's own limit.
MAX_NESTING = 60

# Numbers are exact, so `1e999999` would be written out.
MAX_DIGITS = 1000

# A ranking has a field of fixed width for each order, which prolongation must not overflow.
MAX_ORDER = 60

# Powers are expanded as they are read, and these four bound the size of what comes out.
MAX_EXPONENT = 1000
MAX_DEGREE = 10_000
MAX_EXPANDED_TERMS = 200_000
MAX_COEFFICIENT_BITS = 100_000

# Beside `sin(x)`, `sin(n*x)` is a polynomial of degree n in `sin(x)` and `cos(x)`.
MAX_ANGLE_RATIO = 1000

# `sin(x/n)` is then a root of one, and a Bessel function of order n takes n steps of a recurrence.
MAX_MULTIPLE = 100

# The monomials of a term library are listed before any is looked at, with about 300 bytes each.
MAX_COEFFICIENTS = 2_000_000

# Where the conditions are not linear, each coefficient is one unknown of a completion.
MAX_NONLINEAR_COEFFICIENTS = 20_000

# A library up to this size is also one family, with a constant for each term in its conserved
# vectors. The time for those grows much faster than that for the terms.
MAX_FAMILY_TERMS = 60
MAX_FAMILY_MONOMIALS = 200

# The flow of a boost has a term for each time derivative. A series that is longer has no end.
MAX_LIE_SERIES_TERMS = 30

# A search for polynomial invariants cannot tell when there are no more, so these end it.
MAX_INVARIANT_DEGREE = 12
MAX_INVARIANT_MONOMIALS = 100_000

# Invariants that are linear in some variables often do not exist. Where they do, their degree is
# little above that of the others.
MAX_EXTRA_LINEAR_DEGREE = 1

# A library comes with the case tree of the general closure only if that is cheap. With more
# arguments in all than this, even its equations are not. Nor are they if a function has more
# derivatives than this up to the order of its arguments, which is how far Euler's operator goes.
MAX_TREE_ARGUMENTS = 10
MAX_TREE_DERIVATIVES = 200

# A tensor's entries are all written out, and each gradient multiplies their number.
MAX_TENSOR_RANK = 4

# Longer products of matrices in space reduce to these, by the theorem of Cayley and Hamilton.
MAX_MATRIX_FACTORS = 6

# The time of lattice reduction grows with the fourth power of the rank.
MAX_LATTICE_RANK = 100

# The choices of a leader for each equation multiply, and each needs a search for a ranking.
MAX_LEADER_CHOICES = 24

# That search does not end by itself if there is no ranking.
MAX_WEIGHT_CORRECTIONS = 1000

# Each case of the signs is a classification of its own, and their number doubles with each sign.
MAX_SIGN_CASES = 32

# An exponent is a tower of roots, one for each prime in its denominator. A float has 17 digits.
MAX_DECIMALS = 20

# --- Functions ---

# A complete factorization of a longer integer can take hours, so it loses only small factors.
FACTORABLE_BITS = 160
SMALL_FACTOR_BITS = 32

# Relations between numeric arctangents are looked for with this precision, up to this size.
ARCTANGENT_BITS = 256
MAX_ARCTANGENT_MULTIPLE = 1000

# A higher power of a root is reduced by repeated squaring.
MAX_DIVISION_STEPS = 100

# One over a sum with roots of this degree has as many terms, which take seconds to find.
MAX_ROOT_DEGREE = 256

# Each candidate for a term of an integral is one column of a dense linear system.
MAX_QUADRATURE_CANDIDATES = 160

# Elimination can square their number at each step.
MAX_INEQUALITIES = 2000

# A search among so few candidates is quick, and does not count as work.
FREE_QUADRATURE_CANDIDATES = 40

# The contiguous relations branch at each step, so parameters further apart count as unrelated.
MAX_CONTIGUOUS_STEPS = 6

# --- Completion ---

# A random point fails only at a pole or without a root, so a few tries are enough.
MAX_SAMPLE_POINTS = 6

# Each removes one product of powers from a pivot, and squares its size.
MAX_WRONSKIANS = 4

# Integrability conditions go before splits, since they often bring a better pivot. Once they give
# rows with this many terms, the next ones would be worse.
SWOLLEN_ROW_TERMS = 200

# To choose among so many waiting equations counts as one unit of work.
PENDING_PER_WORK = 10

# An equation of higher degree in its leader waits until all other consequences are drawn.
MAX_EAGER_DEGREE = 3

# Once conditions have grown by so many terms, a new branch starts from the given ones instead.
SWOLLEN_CHAIN_TERMS = 50

# A row with longer numbers is searched for a common factor that has roots of numbers in it.
SWOLLEN_NUMBER_BITS = 64

# At its first try, so that one branch that stalls does not starve the others.
FIRST_BRANCH_SHARE = 0.3

# After this much, completion is taken to swell, and cells are tried.
COMPLETION_WORK = 300_000

# After this much, an unfinished tree of cells is accepted.
LAST_COMPLETION_WORK = 3_000_000

# A stalled search can leave more text than could be written by the end of its time limit.
CHARACTERS_PER_SECOND = 120_000
SECONDS_TO_WRITE = 0.6

# --- Integration, which leaves equations unsolved past these ---

# No rule would solve a derived ODE of higher order, or with more terms.
MAX_DERIVED_ODE_ORDER = 10
MAX_DERIVED_ODE_TERMS = 600

# Under unsolved conditions a solution has to be rational in the functions, and so are its terms.
MAX_CONDITIONED_ODE_TERMS = 60

# Each order needs one more normal form, which is separated by the other variables.
MAX_SEPARATED_ODE_ORDER = 4

# Each term of an ansatz is put into every equation.
MAX_ANSATZ_TERMS = 400

# A particular solution exceeds the degree of its source by about the order of the equation.
MAX_EXTRA_SOURCE_DEGREE = 3

# Vectors with many common terms have as many ratios, and each trial subtracts them whole.
MAX_SHORTENING_TRIALS = 4

# Each order of a potential raises that of every equation in which its function stands.
MAX_POTENTIAL_ORDER = 4

# The choices of an exponent at each singular point multiply.
MAX_EXPONENT_COMBINATIONS = 64

# The bound from the indicial equation can be any integer in the input.
MAX_POLYNOMIAL_SOLUTION_DEGREE = 30

# No bound is known where the coefficients hold functions, and the monomials grow in number.
SOLUTION_DEGREE_IN_FUNCTIONS = 3

# Changes of unknowns that only shorten a system need not come to an end.
MAX_TIDYING_STEPS = 12

# Straightening one equation can bend another, and so go on for ever.
MAX_CHARTS = 60

# For one independent part of a linear system, so that it does not cost the others their solutions.
INTEGRATION_WORK = 100_000

# The matrix has a column for each derivative, and is dense.
MAX_TAYLOR_COEFFICIENTS = 1200

# For a bound that may never be met, after which completion goes on.
BOUND_WORK = 3_000_000

# Each trial is put into every equation, and most rational solutions have a low degree.
MAX_RATIONAL_TRIALS = 120
MAX_RATIONAL_DEGREE = 4

# The examples of a family that is left as equations are only an aid to the reader.
MAX_EXAMPLES = 4
MAX_EXAMPLE_DEGREE = 2
EXAMPLE_WORK = 50_000

# For finding the solutions that the families hold already. Past this they stay in the list.
REDUNDANCY_WORK = 100_000

# A sum of long fractions needs a common divisor, which counts as a product of this length.
GCD_COST = 2000
FREE_GAUGING_TERMS = 15

# --- Families ---

# A step on the conditions can bring new functions, and so need not make progress.
MAX_SOLVING_DEPTH = 24

# The search for a linear relation is a guess, which must cost little when it fails.
MAX_RELATION_POINTS = 12
MAX_RELATION_TERMS = 8
RELATION_WORK = 50_000

# A match that exists shows itself in short equations. Past these it is undecided.
MATCH_WORK = 100_000
MAX_MATCH_TERMS = 1000

# --- Cells ---

# For a whole tree of cells. Both leave room for completion to go on if cells fail.
CELLS_WORK = 8_000_000
CELLS_SHARE = 0.8

# For one step, so that a cell that swells is the only one left unfinished.
CELL_STEP_WORK = 500_000

# So that a saved result stays within what the reader takes.
MAX_CONDITION_TERMS = 30_000

# Brackets only prune the search, which is right without them.
BRACKET_WORK = 300_000
MAX_BRACKET_ENTRIES = 1_000_000

# A gradient is solved for by determinants of this size.
MAX_GRADIENT_VARIABLES = 4

# Merging only shortens a tree. Its equations are looked for among this many monomials.
MAX_MERGING_DEGREE = 3
MAX_MERGING_MONOMIALS = 300

# For cells and for completion, where `--cases-only` can list the rows of a table instead.
WORK_BEFORE_LISTING = 600_000

# The same for the cases that come with a table, which does not need them.
QUICK_CELLS_WORK = 300_000

# --- Derivations ---

# For the case tree of a class or a subclass. Past these it is split by a template.
TREE_WORK = 100_000
MAX_TREE_TERMS = 1000

# For the modes of a subclass, which take a tree for each variable and one for each of their cases.
MODES_WORK = 500_000

# For the completion that looks for rows without elements, up to its first split.
CONSEQUENCE_WORK = 30_000

# For the conditions of one leaf. Past this a template is preferred, or a note says what is left.
LEAF_WORK = 100_000
# For its first step alone, which is the last resort. Past this the leaf is unfinished.
LAST_LEAF_WORK = 500_000

# For a match that would only spare the work on a branch. Past this the branch is searched.
MERGE_WORK = 10_000
# For the tree of a subclass that has no template. Past this it is unfinished.
LAST_TREE_WORK = 1_000_000

# For normalising one family, or solving one template. Past this its members are unfinished.
NORMAL_FORM_WORK = 1_000_000
MAX_TEMPLATE_TERMS = 3000

# Each template uses up a determining equation, so more on one path mean that it goes in a circle.
MAX_GUARDS = 24

# For one job of a round, so that one that stalls leaves time for the others.
BRANCH_SHARE = 0.8

# For the last pass, when the search has used up the time.
SECONDS_TO_CHECK = 0.3

# --- Determining systems ---

# Equations that bring more than this are taken to have no solved form.
MAX_INTEGRABILITY_CONDITIONS = 25

# An equation with more terms is prolonged only after the shorter ones of its system are solved.
SHORT_EQUATION_TERMS = 40

# For each of two short ways to the generic solutions. The long way remains.
GENERIC_BASIS_WORK = 100_000

# For the equations of a flux that has no closed form. Past this its law is left out.
FLUX_WORK = 300_000

# Each rewriting of a family's flux can bring new derivatives to rewrite.
MAX_FLUX_REWRITINGS = 3

# For the rules on the multipliers of ODEs, whose first integrals are known already.
QUICK_LAWS_WORK = 15_000
QUICK_LAWS_TERMS = 400

# For the rules on a finite system. Past these, other coordinates are tried first.
FIRST_INTEGRATION_WORK = 100_000
FIRST_INTEGRATION_TERMS = 2000

# For the ansatz, and for the rules in each set of coordinates.
ANSATZ_WORK = 150_000
STRAIGHTENED_WORK = 150_000

# For the rules in the given coordinates, once nothing else is left to try.
LAST_INTEGRATION_WORK = 1_000_000
LAST_INTEGRATION_TERMS = 20_000

# Each known symmetry that is straightened costs a whole integration.
MAX_STRAIGHTENED_FIELDS = 3

# For the equations in such coordinates. Longer ones are no simpler than the given ones.
STRAIGHTENED_TERMS = 2000

# --- Groups and normal forms ---

# In the search for one that solves the constraints. There are factorially many.
MAX_ELEMENT_RANKINGS = 24

# A round removes the most singular terms of fields with poles on a fence, and may bring others.
MAX_FENCE_ROUNDS = 3

# Past this the affine part of the equivalence algebra serves, and the table is incomplete.
GROUP_WORK = 300_000

# For what a row excludes, where the class has no case tree. Past this the row is unfinished.
EXCLUSION_WORK = 1_000_000

# For the proof that such a way excludes no member of the row. Past this a longer one is taken.
OVERLAP_WORK = 20_000

# Where the search ran out of time, one hard leaf or row must not starve the easy ones.
STALLED_LEAF_SHARE = 0.15
STALLED_ROW_SHARE = 0.5

# A power, a logarithm or their sum is rational after so many derivatives. Each doubles the search.
MAX_INVERSE_DERIVATIVES = 2

# --- Tables ---

# For the case tree, so that the finished branches still get their rows.
TREE_SHARE = 0.75

# For the kernel, which comes before the rows and must not starve them.
KERNEL_SHARE = 0.3

# For the tree of a gauged class and for the derivation, so that the normal forms get their rows.
SECOND_TREE_SHARE = 0.6
DERIVATION_SHARE = 0.7

# A worker grows the tree again before it can find normal forms. Past this that does not pay.
SECONDS_TO_GROW_AGAIN = 1.0

# For the search for a transformation from one row to the others. Past this a note says so.
LINK_WORK = 150_000

# For the range of one row's constants, and for the rows that its inequations leave out.
RANGE_WORK = 150_000

# For all those searches in one table. A table of laws has to find the symmetries first.
SYMMETRY_LINKS_WORK = 1_500_000
LAW_LINKS_WORK = 80_000

# For one slice of that search. The equations that have an answer are short.
SLICE_WORK = 15_000
MAX_SLICE_TERMS = 400

# The normal forms of one subalgebra that discrete inner automorphisms give. A spiral has no end.
MAX_CONJUGATE_FORMS = 12

# For each way to solve a reduced system. Past this it stays as equations.
SOLUTION_WORK = 150_000
MAX_SOLUTION_TERMS = 1000
MAX_SOLUTION_DEGREE = 2  # of an ansatz in z and 1/z, or in tanh(k*z). A soliton has 2.

# Few larger Lie algebras have a name that we know.
MAX_NAMED_DIMENSION = 9

# Each special row fixes a constant, so a deeper one means that the search goes in a circle.
MAX_SPECIAL_ROW_DEPTH = 8

# --- Closures and analysis ---

# For the closed form of one closure. Past this it keeps its equations.
CLOSURE_WORK = 2_000_000

# For the case tree that comes with a library, which needs none.
LIBRARY_TREE_WORK = 200_000

# For the tensor forms of a library. Past this its terms stay in components.
TENSOR_FORM_WORK = 3_000_000

# For the invariants of a moving frame. Past this the method of characteristics is tried.
FRAME_WORK = 2_000_000

# For derivations that are dual to invariants. Longer ones would be of no use to a reader.
DERIVATIONS_WORK = 20_000

# For solving the invariants for coordinates, which takes roots if they are not triangular.
CROSS_SECTION_WORK = 1_000_000

# For one group of functions in a closure. Past this they keep their equations.
SEPARATION_WORK = 300_000

# For the components of a saved row. Past this its conditions are read as a chain.
ROW_COMPONENTS_WORK = 300_000

# There are two values to try for each free coordinate, and so exponentially many sections.
MAX_CROSS_SECTIONS = 256

# The share of the time for finding the terms of a library. The rest is for writing them.
LIBRARY_SHARE = 0.9
MAX_BUDGET_MONOMIALS = 6000  # that the normal form of one rate may relate
PHRASE_WORK = 200_000  # to write one rate in the problem's own notation
MAX_SIGNED_PAIRS = 300  # of a library's terms, whose sums are tried for a sign
STENCIL_PROOF_WORK = 3_000_000  # for one total of a scheme
FACTOR_WORK = 300_000  # for the factors that make a system Euler-Lagrange
