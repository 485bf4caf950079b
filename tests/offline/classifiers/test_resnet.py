"""The `resnet` features. The tests of the published network need `pip install ".[resnet]"`."""

import json
import os
import socket
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from importlib.util import find_spec

import numpy as np
import onnx
import pytest
import soundfile
from scipy.signal import correlate

from stetho_rt import StethoError
from stetho_rt.offline.classifiers import download, image_network, resnet50
from stetho_rt.offline.classifiers.extras import optional
from stetho_rt.offline.classifiers.features import feature_set
from stetho_rt.offline.classifiers.model import Classifier
from tests.support import cli, heart
from tools.lab.evaluation.valves import paper_figures

needs_extra = pytest.mark.skipif(
    not (find_spec("huggingface_hub") and find_spec("safetensors")),
    reason='it needs pip install ".[resnet]", and may download 102 MB',
)


def pooling_network(path, operation="AveragePool"):
    image = onnx.helper.make_tensor_value_info("image", onnx.TensorProto.FLOAT, [1, 3, 224, 224])
    out = onnx.helper.make_tensor_value_info("out", onnx.TensorProto.FLOAT, [1, 3, 7, 7])
    pool = onnx.helper.make_node(
        operation, ["image"], ["out"], kernel_shape=[32, 32], strides=[32, 32]
    )
    graph = onnx.helper.make_graph([pool], "small", [image], [out])
    opset = onnx.helper.make_opsetid("", 13)
    onnx.save(onnx.helper.make_model(graph, ir_version=8, opset_imports=[opset]), path)
    return path


@pytest.fixture
def clips(tmp_path):
    for name, murmur in (("plain", None), ("murmur", "plateau")):
        (tmp_path / "clips" / name).mkdir(parents=True)
        for seed in range(4):
            samples = heart(3, 4000, murmur=murmur, seed=seed)
            soundfile.write(tmp_path / "clips" / name / f"{seed}.wav", samples, 4000)
    return tmp_path / "clips"


def train(clips, *options):
    model = clips.with_name("m.npz")
    return model, cli("train-classifier", clips, "--out", model, "--features", "resnet", *options)


def classes(result):
    return [each["class"] for each in json.loads(result.stdout)]


def test_an_onnx_network_is_fed_a_normalised_image(tmp_path):
    network = pooling_network(tmp_path / "small.onnx")
    red = feature_set("resnet", heart(3, 4000), 4000, network).reshape(3, 7, 7)[0]
    assert red[0] == pytest.approx(-0.485 / 0.229, abs=0.15)  # nothing near 4 kHz, at the top
    assert (red[-1] > red[0] + 1).all()
    (tmp_path / "bad.onnx").write_text("no model")
    for name in ("bad.onnx", "missing.onnx"):
        with pytest.raises(StethoError, match=name):
            feature_set("resnet", heart(3, 4000), 4000, tmp_path / name)


def test_a_model_takes_only_the_network_that_it_was_trained_with(clips, tmp_path):
    own, other = (
        pooling_network(tmp_path / "a.onnx"),
        pooling_network(tmp_path / "b.onnx", "MaxPool"),
    )
    model, _ = train(clips, "--resnet", own)
    call = ("classify", clips, "--model", model, "--json")
    assert classes(cli(*call, "--resnet", own)) == ["murmur"] * 4 + ["plain"] * 4
    for options, words in (((), "give it with --resnet"), (("--resnet", other), "another network")):
        refused = cli(*call, *options)
        assert (refused.returncode, refused.stdout) == (1, "")
        assert words in refused.stderr


def test_a_model_from_before_the_download_is_never_given_the_published_network(tmp_path):
    rows = np.random.default_rng(0).normal(size=(8, 147))
    Classifier.fit("svc", ["resnet"], rows, list("aaaabbbb")).save(tmp_path / "old.npz")
    kept = Classifier.load(tmp_path / "old.npz").arrays
    assert image_network.needs_own_file(kept)
    assert image_network.fits(kept, pooling_network(tmp_path / "a.onnx"))


@pytest.mark.parametrize(("size", "stride"), [(1, 1), (1, 2), (3, 1), (3, 2), (7, 2)])
def test_a_convolution_with_its_normalisation_is_scipys(size, stride):
    rng = np.random.default_rng(size)
    maps, kernel = rng.normal(size=(12, 12, 3)), rng.normal(size=(2, 3, size, size))
    gain, bias, mean, variance = parts = rng.uniform(0.5, 2, (4, 2))
    names = (f"x.normalization.{n}" for n in ("weight", "bias", "running_mean", "running_var"))
    weights = dict(zip(names, parts, strict=True)) | {"x.convolution.weight": kernel}
    sums = [sum(correlate(maps[..., c], k[c], "same") for c in range(3)) for k in kernel]
    expected = (np.stack(sums, axis=2) - mean) / np.sqrt(variance + 1e-5) * gain + bias
    found = resnet50._Convolution(weights, "x", stride)(maps.astype(np.float32))
    np.testing.assert_allclose(found, expected[::stride, ::stride], atol=1e-4)


def test_without_the_extra_the_error_names_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "safetensors", None)
    with pytest.raises(StethoError, match=r'pip install "\.\[resnet\]"'):
        download.cached()


def test_taking_features_never_starts_a_download(monkeypatch):
    monkeypatch.setattr(download, "cached", lambda: None)
    monkeypatch.setattr(download, "fetch", lambda: pytest.fail("it downloads unannounced"))
    with pytest.raises(StethoError, match="has not been downloaded"):
        feature_set("resnet", heart(3, 4000), 4000, None)


def test_onnxruntime_is_told_not_to_report_its_use(monkeypatch):
    monkeypatch.delenv("ORT_DISABLE_TELEMETRY", raising=False)
    optional("onnxruntime")
    assert os.environ["ORT_DISABLE_TELEMETRY"] == "1"


def test_the_papers_figures_are_of_each_class_against_the_rest():
    figures = paper_figures(np.array(list("aabbcc")), np.array(list("abbbcc"))[:, None])
    assert figures == {"accuracy": 88.9, "sensitivity": 83.3, "specificity": 91.7, "f1": 82.2}


@needs_extra
def test_the_published_network_answers_as_it_does_in_transformers():
    """The figures are of `last_hidden_state` in transformers 5.27.1, on torch 2.13.0."""
    image = np.sin(np.arange(224 * 224 * 3.0) / 7).astype(np.float32).reshape(224, 224, 3)
    answer = image_network.response(image, download.cached() or download.fetch())
    assert answer.shape == (100_352,)
    assert answer.sum() == pytest.approx(2138.750, abs=0.05)
    assert np.argsort(answer)[-4:].tolist() == [83014, 83053, 83054, 83049]
    assert np.sort(answer)[-4:] == pytest.approx([6.02383, 6.77202, 7.37470, 7.96536], abs=1e-3)


@pytest.fixture
def refusing_hub():
    """It counts the requests, and answers each with 403."""

    class Refusal(BaseHTTPRequestHandler):
        def do_HEAD(self):
            server.requests += 1
            self.send_error(403)

        do_GET = do_HEAD

    with HTTPServer(("127.0.0.1", 0), Refusal) as server:
        server.requests, server.url = 0, f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


@needs_extra
def test_it_is_downloaded_once_and_a_copy_serves_as_well(
    clips, tmp_path, monkeypatch, refusing_hub
):
    monkeypatch.setenv("HF_HUB_CACHE", str(tmp_path / "hub"))
    model, trained = train(clips)
    assert trained.stderr.count("downloading microsoft/resnet-50") == 1
    assert Classifier.load(model).width == 100_352
    monkeypatch.setenv("HF_ENDPOINT", refusing_hub.url)
    call = ("classify", clips, "--model", model, "--json")
    again = cli(*call)
    assert classes(again) == ["murmur"] * 4 + ["plain"] * 4
    assert ("download" in again.stderr, refusing_hub.requests) == (False, 0)
    weights = next((tmp_path / "hub").rglob("model.safetensors"))
    assert cli(*call, "--resnet", weights).stdout == again.stdout
    weights.write_bytes(weights.read_bytes()[:50_000])
    assert "delete it" in cli(*call).stderr


@needs_extra
@pytest.mark.parametrize("words", ["status 403", "refused", "ffline mode"])
def test_a_failed_download_names_the_cause(clips, tmp_path, monkeypatch, refusing_hub, words):
    with socket.socket() as deaf:  # bound, and not listening
        deaf.bind(("127.0.0.1", 0))
        closed = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        monkeypatch.setenv("HF_HUB_CACHE", str(tmp_path / "hub"))
        monkeypatch.setenv("HF_ENDPOINT", closed if words == "refused" else refusing_hub.url)
        monkeypatch.setenv("HF_HUB_OFFLINE", str(int("mode" in words)))
        _, result = train(clips)
    assert result.returncode == 1
    assert "cannot download microsoft/resnet-50" in (last := result.stderr.splitlines()[-1])
    assert words in last
    assert "Traceback" not in result.stderr
