#!/usr/bin/env python3
"""What `egosim embed` does by default, by gensim's fastest route: `corpus_file`, on all cores.

    gensim_peer.py RECORDS.txt [VECTORS.txt]

RECORDS.txt is one record a line, entities separated by one space.
"""

import os
import sys

from gensim.models import Word2Vec


def main() -> None:
    source, *target = sys.argv[1:]
    model = Word2Vec(
        corpus_file=source,
        sg=1,
        vector_size=100,
        epochs=5,
        negative=5,
        sample=0.01,
        min_count=1,
        # Records have no order: each entity meets all the others, up to egosim's 11.
        window=11,
        shrink_windows=False,
        workers=os.cpu_count() or 1,
    )
    if target:
        model.wv.save_word2vec_format(target[0])


if __name__ == "__main__":
    main()
