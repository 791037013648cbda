from fasttag._core.train.mistakes import Mistakes
from fasttag._core.train.perceptron import Perceptron

class Svm(Perceptron):
    def __init__(self, mistakes: Mistakes, rate: float, decay: float) -> None: ...

class PassiveAggressive(Perceptron):
    def __init__(
        self, mistakes: Mistakes, variant: int, aggressiveness: float, error_sensitive: bool
    ) -> None: ...

class Arow(Perceptron):
    def __init__(self, mistakes: Mistakes, variance: float, gamma: float) -> None: ...
