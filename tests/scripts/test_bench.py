from xml.etree import ElementTree

from scripts.bench.chart import Point, chart_svg
from scripts.bench.data import Corpora, grown
from scripts.bench.harness import Bench, Sample, seconds_cell


def test_jobs_take_turns_and_a_slow_one_runs_once_and_says_so(tmp_path):
    bench = Bench(Corpora("", quick=True), 3, 10, None, None, tmp_path, tmp_path)
    seconds = {"fast": [1, 9, 2], "slow": [60], "needed": [30, 20, 70]}
    order = []

    def job(name):
        return lambda: order.append(name) or Sample(seconds[name].pop(0))

    medians = bench.turns("", {name: job(name) for name in seconds}, always=["needed"])
    assert order == ["fast", "slow", "needed", "fast", "needed", "fast", "needed"]
    assert list(map(seconds_cell, medians.values())) == ["2 s", "60 s †", "30 s"]


def test_each_copy_of_a_grown_corpus_brings_new_words():
    sentences = list(grown([["the", "cat"], ["the", "dog"]], 50))
    assert len(sentences) == 100
    assert len({word for words in sentences for word in words}) == 1 + 2 * 50


def test_the_chart_spaces_rates_by_their_logarithm_and_names_each_call():
    points = [Point("a<b", f"call{power}", 90, 10**power) for power in (4, 5, 7)]
    chart = ElementTree.fromstring(chart_svg({"one job": points[:2], "another": points[2:]}))
    middle, slowest, fastest = [float(dot.get("cx")) for dot in chart.findall(".//{*}circle")]
    assert round((fastest - middle) / (middle - slowest), 2) == 2
    assert {"a<b", "call4", "call7", "10,000,000", "another"} <= set(chart.itertext())
