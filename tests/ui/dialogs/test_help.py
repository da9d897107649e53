from pathlib import Path

from vptui.ui.dialogs.glossary import GLOSSARY


def test_the_words_fit_one_small_screen_and_the_primer_explains_each(sample_store, open_app):
    user = open_app(sample_store, (80, 24))
    user.press("?", "tab")
    primer = (Path(__file__).parents[3] / "docs/primer.md").read_text()
    for word, meaning in GLOSSARY.items():
        assert f"{word}  " in user.screen and meaning.split()[-1] in user.screen
        assert f"**{word}" in primer
