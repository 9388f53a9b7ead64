"""Tiny ONNX encoders, as a lab might bring."""

import numpy as np
from onnx import TensorProto, helper, numpy_helper


def waveform_encoder(gain=1.0, hop="2000", name="waveform"):
    """The level of each 2,000 samples in eight bands."""
    waves = np.cos(np.outer(np.linspace(0.1, 2.9, 8), np.arange(33))) * np.hanning(33)
    filters = (gain * waves[:, None]).astype(np.float32)
    nodes = [
        helper.make_node("Unsqueeze", [name, "axis"], ["channel"]),
        helper.make_node("Conv", ["channel", "filters"], ["filtered"], pads=[16, 16]),
        helper.make_node("Abs", ["filtered"], ["size"]),
        helper.make_node("AveragePool", ["size"], ["mean"], kernel_shape=[2000], strides=[2000]),
        helper.make_node("Add", ["mean", "floor"], ["raised"]),
        helper.make_node("Log", ["raised"], ["level"]),
        helper.make_node("Transpose", ["level"], ["embedding"], perm=[0, 2, 1]),
    ]
    graph = helper.make_graph(
        nodes,
        "loudness",
        [helper.make_tensor_value_info(name, TensorProto.FLOAT, [1, "samples"])],
        [helper.make_tensor_value_info("embedding", TensorProto.FLOAT, [1, "steps", 8])],
        [
            numpy_helper.from_array(filters, "filters"),
            numpy_helper.from_array(np.float32(1e-5), "floor"),
            numpy_helper.from_array(np.array([1]), "axis"),
        ],
    )
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
    helper.set_model_props(model, {"hop": hop} if hop else {})
    return model.SerializeToString()
