from importlib import import_module

from django.apps import apps


def colours(lab):
    return dict(lab.study.labels.values_list("key", "colour"))


def test_standard_added_and_imported_labels_get_distinct_colours(lab):
    lab.record()
    lab.coordinator.post(f"{lab.url}labels/", {"name": "snore"})
    lab.run("import_labels", "file,start_s,end_s,label\nsound.wav,1,2,laugh\nsound.wav,3,4,yawn")
    assert len(set(colours(lab).values())) == len(colours(lab)) == 11


def test_when_colours_run_out_none_is_shared_with_coughs(lab):
    for number in range(16):
        lab.coordinator.post(f"{lab.url}labels/", {"name": f"sound {number}"})
    assert [key for key, colour in colours(lab).items() if colour == "orange"] == ["cough"]


def test_a_chosen_colour_is_kept_and_reaches_the_editor_and_the_history(lab):
    lab.record()
    task = lab.annotator.fine_tasks()[0]
    lab.annotator.mark(task, (1, 2), label="sneeze")
    address = f"{lab.url}labels/{lab.study.labels.get(key='sneeze').pk}/"
    for sent in ({"colour": "plum"}, {}):
        lab.coordinator.post(address, {"name": "sneeze", "offered": "on"} | sent)
    refused = lab.coordinator.post(address, {"name": "sneeze", "colour": "red"}, follow=True)
    assert "Choose one of these colours" in refused.text
    assert "label-chip colour-plum" in lab.annotator.get(f"{lab.url}annotate/fine/").text
    history = lab.reviewer.get(f"{lab.url}quality/clips/{task['clip'].pk}/").text
    assert 'colour-plum">sneeze' in history


def test_the_upgrade_gives_existing_labels_distinct_colours(lab):
    as_new = colours(lab)
    lab.study.labels.update(colour="grey")
    import_module("annotation.migrations.0004_label_colours").colour_labels(apps, None)
    assert colours(lab) == as_new
