import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

pytestmark = pytest.mark.once


TABLE = b"file,start_s,end_s,label\nsound.wav,1,2,Coughing"


def test_the_page_names_its_own_fields_and_the_command_its_flags(lab):
    def send(**fields):
        fields["table"] = SimpleUploadedFile("labels.csv", TABLE)
        return lab.researcher.post(f"{lab.url}labels/import/", fields)

    lab.record()
    page = send().text
    assert "add the line &quot;Coughing=cough&quot; under Rename or skip labels" in page
    assert not re.search(r"--[a-z]", page)
    assert '--read-as "Coughing=cough"' in lab.run("import_labels", TABLE)[2]
    send(read_as='"Coughing=cough"')
    assert lab.spans() == [(1, 2)]
