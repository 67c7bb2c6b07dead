import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from pvdog.care.dashboard import search

_LETTERS = "山田𠮷ヤa1@ "


def found(word, texts):
    texts = np.array(texts, object)
    return search.holding(word, texts, search.signatures(texts), np.arange(len(texts))).tolist()


@settings(derandomize=True, deadline=None)
@given(st.text(_LETTERS, max_size=3), st.lists(st.text(_LETTERS, max_size=30), max_size=8))
def test_it_finds_what_reading_every_text_does(word, texts):
    assert found(word, texts) == [n for n, text in enumerate(texts) if word in text]


def test_a_rare_word_is_looked_for_in_few_of_the_texts(monkeypatch):
    read = []
    monkeypatch.setattr(search, "contains", lambda text, word: read.append(text) or word in text)
    assert found("c02345", [f"山田邸 c{n:05} 松本市深志{n}" for n in range(2500)]) == [2345]
    assert len(read) < 25
