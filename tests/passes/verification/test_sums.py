import random

import numpy as np
import pytest

from passes.verification.proofs.source.graph import Graph
from passes.verification.proofs.source.simulation import random_steps, rows_of, run
from passes.verification.proofs.source.sums import Grouping, Number, Sums


@pytest.mark.parametrize("grouping", Grouping)
def test_sums_of_sums_are_what_integers_give(grouping):
    for seed in range(150):
        dice, graph = random.Random(seed), Graph()
        sums, checks = Sums(graph, grouping), []
        words = [[graph.add_input() for _ in range(dice.randint(1, 5))] for _ in range(3)]
        for _ in range(6):
            operands = []
            for word in dice.choices(words, k=2):
                bits = [0] * dice.choice([0, 0, 2]) + word[: dice.choice([2, 20, 20])]
                flip = dice.random() < 0.2
                operands.append(([bit ^ flip for bit in bits], dice.random() < 0.4))
            sign, width = dice.choice([1, 1, -1, 0]), dice.randint(1, 12)
            if not sign:  # a product's factors are signed alike, and may be extended by hand
                extension, is_signed = dice.choice([0, 0, width]), operands[0][1]
                operands = [(bits + bits[-1:] * extension, is_signed) for bits, _ in operands]
            first, second = (Number.of(*operand) for operand in operands)
            if sign:
                words.append(sums.bits_of(first.plus(second, sign), width))
            else:
                words.append(sums.product(operands[0][0], operands[1][0], operands[0][1], width))
            checks.append((words[-1], sign, operands))
        nodes, inputs = list(range(1, len(graph.left))), list(graph.inputs)
        values = next(run(graph, nodes, inputs, random_steps(len(inputs))))

        def number(bits, is_signed, values=values):
            lanes = np.unpackbits(rows_of(values, bits).view(np.uint8), axis=1).astype(int)
            return (1 << np.arange(len(bits))) @ lanes - (is_signed * lanes[-1] << len(bits))

        for result, sign, operands in checks:
            a, b = (number(*operand) for operand in operands)
            assert (
                number(result, False) == (a + sign * b if sign else a * b) % 2 ** len(result)
            ).all()


def test_the_order_of_a_sum_does_not_change_its_gates():
    graph = Graph()
    sums = Sums(graph, Grouping.SUMS)
    a, b, c = ([graph.add_input() for _ in range(16)] for _ in range(3))

    def plus(first, second, sign=1):
        return sums.bits_of(Number.of(first).plus(Number.of(second), sign), 16)

    assert plus(plus(a, b), c, -1) == plus(b, plus(c, a, -1), -1)
