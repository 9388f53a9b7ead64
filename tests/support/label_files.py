"""Label files as other programs write them."""

SHORT_GRID = """File type = "ooTextFile"\r\nObject class = "TextGrid"\r\n\r
-0\r\n19\r\n<exists>\r\n2 ! 7 tiers
"IntervalTier"\n"cough"\n0\n19\n3\n0\n6.25e-05\n""\n6.25e-05\n0.4\n"é ""x\""" \n0.4\n19\n""
"TextTier"\n"notes [1]"\n0\n19\n2\n5\n"door"\n7\n"cough"\n"""
RAVEN = """\
Selection\tView\tChannel\tBegin Time (s)\tEnd Time (s)\tLow (Hz)\tDelta Time (s)\tSound\r
2\tWaveform 1\t1\t7.0\t7.5\t0\t\tcough\r
1\tWaveform 1\t1\t1.0\t2.0\t0\t\tsneeze\r
1\tSpectrogram 1\t1\t1.0\t2.0\t0\t\tsneeze\r
"""
RAVEN_SEVERAL = """Selection\tBegin Time (s)\tEnd Time (s)\tBegin File\tFile Offset (s)\tAnnotation
1\t127.0\t127.5\tsound.wav\t7.0\tcough"""
REGION = {
    "id": "a",
    "from_name": "x",
    "type": "labels",
    "value": {"start": 7, "end": 7.5, "labels": ["Cough"]},
}
STUDIO = [
    {
        "data": {"url": "/data/upload/2/1a2b3c4d-sound.wav"},
        "annotations": [
            {"result": [REGION], "completed_by": {"id": 4}},
            {"result": [], "was_cancelled": True},
        ],
        "predictions": [
            {"result": [REGION | {"value": {"start": 1, "end": 2, "labels": ["cough"]}}]}
        ],
    },
    {"data": {"audio": "absent.wav"}, "annotations": [{"result": [], "was_cancelled": True}]},
]
