"""The words that pages and emails use for a flag's urgency and kind."""

from studyapp.flags.findings import Urgency

SEVERITIES: dict[int, str] = {
    Urgency.HEALTH: "Urgent",
    Urgency.TODAY: "High",
    Urgency.SOON: "Medium",
    Urgency.DESK: "Low",
}
TITLES = {
    "rise": "More coughing",
    "silent": "No uploads",
    "dead": "Dead microphone",
    "clipping": "Distorted audio",
    "clock": "Wrong clock",
    "unworn": "Not worn",
    "little": "Too little data",
    "battery": "Low battery",
    "ending": "Planned end",
    "failed": "Failed files",
    "held": "Quarantined files",
}
