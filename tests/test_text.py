from vptui.text import counted, percent, printable


def test_printable():
    assert printable("[bold]ε ≈ 1\u00a0%") == "[bold]ε ≈ 1\u00a0%"
    assert printable("\x1b]0;x\x07\x9b\r\n\u202e\udcff") == r"\x1b]0;x\x07\x9b\r\n\u202e\udcff"
    assert printable("a\r\nb\rc", lines=True) == "a\nb\\rc"


def test_what_xml_forbids_is_spelled_out():
    assert printable("a\uffffb") == r"a\uffffb"


def test_counts_and_shares():
    assert [counted(1, "run"), counted(2048, "torus", "tori")] == ["1 run", "2,048 tori"]
    assert [percent(0.999), percent(1.0), percent(1.0, done=True)] == ["99%", "99%", "100%"]
