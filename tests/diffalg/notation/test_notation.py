import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from classify import Problem
from classify.problems.model import Model
from diffalg import InputError
from diffalg.notation.printer import write
from diffalg.notation.reader import read
from diffalg.notation.typesetting import latex


def space(**keys):
    defaults = {
        "independent": "t x",
        "dependent": "u h",
        "functions": ["f(u)", "F(h, u_x)"],
        "constants": "a alpha",
    }
    return Model.read(Problem(**defaults | keys)).space


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        ("u^2", "u**2"),
        ("u^{2}", "u**2"),
        ("u²", "u**2"),
        ("ln(u)", "log(u)"),
        ("u_t == u_x", "u_t - u_x"),
        ("2u", "2*u"),
        ("2(u + 1)h", "2*(u + 1)*h"),
        ("u u_x", "u*u_x"),
        ("u_{xx}", "u_xx"),
        ("u_xtx", "u_txx"),
        ("f'(u)", "f_u"),
        ("f''", "f_uu"),
        ("diff(u, x)", "u_x"),
        ("diff(u**2, x, 2)", "2*u*u_xx + 2*u_x**2"),
        ("diff(u(t, x), t)", "u_t"),
        ("u(t, x)", "u"),
        ("F(h, u_x)", "F"),
        ("D(F, x)", "F_h*h_x + diff(F, u_x)*u_xx"),
        ("0.5", "1/2"),
        ("1e-3", "1/1000"),
        ("α·u", "alpha*u"),
        ("u − h", "u - h"),
        ("-u**2", "-(u**2)"),
        ("2**-1", "1/2"),
    ],
)
def test_input_as_people_type_it(typed, clean):
    scope = space()
    assert read(scope, typed) == read(scope, clean)


def test_primes_with_one_variable():
    scope = space(independent="x", functions=[])
    assert read(scope, "u'' + (u*h)'") == read(scope, "u_xx + u_x*h + u*h_x")


def test_variables_of_several_letters():
    scope = space(independent="τ x", functions=[])
    assert read(scope, "u_τx") == read(scope, "u_xtau") == read(scope, "D(u, tau, x)")
    scope = space(independent="x xx", functions=[])
    with pytest.raises(InputError, match="ambiguous"):
        read(scope, "u_xx")
    assert write(scope, read(scope, "D(u, x, x)")) == "u_{x,x}"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("u +", "found the end"),
        ("(u", r"expected '\)'"),
        ("u = h = 1", "expected an operator"),
        ("1/2u", "ambiguous"),
        ("u''", "a prime is ambiguous"),
        ("uu_x", r"did you mean u\*u_x"),
        ("alpah", "did you mean alpha"),
        ("sinn(u)", "did you mean sin"),
        ("sin u", "parentheses"),
        ("u(u + 1)", r"write u\*"),
        ("u_y", "not declared"),
        ("F_x", r"write D\(F"),
        ("diff(F, x)", r"write D\(F"),
        ("diff(u*F, x)", "ambiguous"),
        ("1/(u - u)", "division by zero"),
        ("9**9**9", "up to 1000"),
        ("(a + u + h + x + t + u_x)**900", "would expand"),
        ("((u**999)**999)**999", "too large"),
        ("1e999999999", "digits"),
        ("sin(u) + sin(10**6*u)", "over 1000 times another"),
        ("sin(u) + cos(u/200)", "over 100 times another"),
        ("u_" + "x" * 100, "order at most"),
        ("(" * 100 + "u" + ")" * 100, "nested"),
        ("__import__('os')", "unexpected character"),
    ],
)
def test_bad_input_gets_a_reason_and_a_caret(text, message):
    with pytest.raises(InputError, match=message) as error:
        read(space(), text)
    assert str(error.value).endswith("^")


def test_a_declared_name_wins():
    scope = space(constants="gamma E lambda pi I")
    assert write(scope, read(scope, "E*lambda - exp(1)*lambda")) != "0"
    value = read(scope, "atan(1) + pi + sqrt(-1) + I")
    assert read(scope, write(scope, value)) == value


PIECES = [
    "u",
    "h",
    "x",
    "a",
    "f",
    "F",
    "u_x",
    "u_{",
    "}",
    "(",
    ")",
    "(",
    ")",
    ",",
    "+",
    "-",
    "*",
    "/",
    "**",
    "^",
    "=",
    "'",
    "0",
    "1",
    "2",
    "0.5",
    "exp",
    "log",
    "sin",
    "sqrt",
    "D",
    "diff",
    "Integral",
    "Subs",
]


@settings(max_examples=400)
@given(
    st.one_of(st.text(max_size=20), st.lists(st.sampled_from(PIECES), max_size=12).map(" ".join))
)
def test_any_text_gives_a_result_or_our_error(text):
    scope = space()
    try:
        value = read(scope, text)
    except InputError as error:
        assert "^" in str(error)
    else:
        assert read(scope, write(scope, value)) == value


EXPRESSIONS = st.recursive(
    st.sampled_from(["u", "h", "x", "a", "u_x", "f", "F_h", "2", "3", "(1/2)", "(-1)"]),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from(["+", "-", "*", "/"]), inner).map(
            lambda p: f"({' '.join(p)})"
        ),
        st.tuples(inner, st.sampled_from(["2", "(-1)", "(1/2)", "(-2/3)", "a"])).map(
            lambda p: f"({p[0]})**{p[1]}"
        ),
        st.tuples(st.sampled_from(["exp", "log", "sin", "tan", "atan", "f", "f'"]), inner).map(
            lambda p: f"{p[0]}({p[1]})"
        ),
    ),
    max_leaves=6,
)


@settings(max_examples=400)
@given(EXPRESSIONS)
def test_whatever_is_printed_reads_back(text):
    scope = space()
    try:
        value = read(scope, text)
    except InputError as error:
        assert any(reason in str(error) for reason in ("zero", "up to"))
        return
    printed = write(scope, value)
    assert read(scope, printed) == value
    assert latex(printed).count("{") == latex(printed).count("}")


@pytest.mark.parametrize(
    "text",
    [
        "f/(h + a)",
        "x - t*u",
        "u**(-4/3)",
        "1/sqrt(u - u_xx)",
        "u**(a + 1)/(a + 1)",
        "Integral(f, u)",
        "bessely(1, x)",
        "sin(u)/cos(u)",
        "Subs(diff(f(z), z), z, h*u_x**2)",
    ],
)
def test_clean_forms_print_as_they_are(text):
    scope = space()
    assert write(scope, read(scope, text)) == text


def test_latex():
    assert latex("alpha*u_xx**2/(h + eps)") == r"\frac{\alpha u_{xx}^{2}}{h + \varepsilon}"
    assert latex("u**(-4/3) - c1*exp(x/2)") == "u^{-4/3} - c_{1} e^{x/2}"
    assert latex("Subs(diff(K(z), z), z, h*u)") == "K'(h u)"


def test_a_number_of_any_length_is_written():
    scope = space()
    assert write(scope, scope.ring.number(10**5000)) == "1" + "0" * 5000


@pytest.mark.parametrize(
    "text", ["log(-a)", "u*(u + 2*log(-a))", "sin(1000*u)", "cos(u/200)", "2**(2938/2469)*u"]
)
def test_what_a_table_can_hold_is_written_as_it_is_read(text):
    scope = space()
    value = read(scope, text)
    assert read(scope, write(scope, value)) == value
    assert "(-1)" not in write(scope, value)
