"""Training, in four steps: read, prepare, fit and export."""

from fasttag.model.data import Model
from fasttag.tagger import Tagger
from fasttag.training.algorithms import ALGORITHMS
from fasttag.training.export import export, layer_of
from fasttag.training.material import Material, Source, read_material
from fasttag.training.monitor import Monitor, dev_score
from fasttag.training.parameters import Learnt
from fasttag.training.prepare import prepare
from fasttag.training.request import Request


def run(corpus: Source | None, dev: Source | float | None, request: Request) -> Tagger:
    return Tagger(learn(read_material(corpus, dev, request), request))


def learn(material: Material, request: Request) -> Model:
    data = prepare(material, request)

    def score(learnt: Learnt) -> float:
        return dev_score(layer_of(learnt, data), material.dev, data.space.unknown)

    monitor = Monitor(score if material.dev else None, request.progress)
    learnt = ALGORITHMS[request.algorithm].fit(data, request.settings, monitor)
    return export(learnt, monitor.curve, data, material, request)
