import numpy as np

from fasttag.features.featureset import FeatureSet
from fasttag.features.templates import parse_templates
from fasttag.training.data.dataset import Dataset, Features
from fasttag.training.data.dropout import with_hidden_words


def test_a_hidden_token_loses_the_features_of_its_own_word_and_no_others():
    features = FeatureSet(parse_templates("suffix2, lower, lower[-1], lower[-1] + word"))
    nodes = Features(np.arange(0, 4001, 4), np.tile(np.arange(4, dtype=np.int32), 1000), None, np.arange(4))
    dataset = Dataset(nodes, None, np.array([0, 1000]), np.zeros(1000, np.int32), np.ones(1))
    hidden = with_hidden_words(dataset, features, 0.3, seed=0).nodes
    tokens = [ids.tolist() for ids in np.split(hidden.ids, hidden.starts[1:-1])]
    assert tokens.count([0, 2]) + tokens.count([0, 1, 2, 3]) == 1000
    assert 250 < tokens.count([0, 2]) < 350
