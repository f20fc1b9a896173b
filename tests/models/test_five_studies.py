"""Five published studies: their operate times through each device's own model, and their settings as written."""

import json
from collections import Counter, defaultdict

import pytest

import relaysim
from relaysim.base.errors import SettingsError
from tests.models.study_tables import ABB_CURVES, MODELS, by_device, ideal_time, load, table
from tests.models.test_abb_study_times import relay_of
from tests.support import run, step


def expected(row):
    """An erratum without a recomputed time is at the pickup."""
    return float(row["published" if row["status"] == "ok" else "recomputed"] or "inf")


def huaylas_cases(folder):
    models = {row["device"]: row["model"] for row in table(folder, "huaylas", "devices")}
    sheets = by_device(table(folder, "huaylas", "relay_settings"))
    for row in table(folder, "huaylas", "expected"):
        if row["kind"] == "oc_time":
            (device, function), given = row["case"].split()[:2], json.loads(row["inputs_json"])
            sheet = sheets[device, models[device]][function]
            stage = {"pickup": f"{given['pickup_a']} A primary", "curve": given["curve"], "dial": given["tms"]}
            ct = f"{sheet['ct_primary']}/{sheet['ct_secondary']}"
            yield row, load(models[device], {function: stage}, ct=ct), given["current_a"]


def test_huaylas_times(field_records):
    counts, waves = Counter(), defaultdict(list)
    for row, settings, amperes in huaylas_cases(field_records):
        # This row is recomputed with the misprinted constant; the published time has the right one.
        seconds, tolerance = (
            float(row["published"]) if row["id"] == "HUA-184" else expected(row),
            float(row["tolerance"]),
        )
        assert ideal_time(settings, amperes) == pytest.approx(seconds, abs=tolerance), row["id"]
        counts[settings.model] += 1
        waves[settings.model, *settings.tables].append(
            (settings, amperes / settings.ratings["ct"].ct.turns, seconds, tolerance)
        )
    assert counts == {"ge-mifp": 35, "ge-f650": 13, "ge-dfp100": 11, "ge-dfp300": 8, "micom-p442": 5, "abb-rxide4": 2}
    for own in waves.values():
        histories = run(
            [case[0] for case in own], [step(case[1]) for case in own], 1.1 * max(case[2] for case in own) + 0.05
        )
        for (_, _, seconds, tolerance), history in zip(own, histories, strict=True):
            assert history.trip_time == pytest.approx(seconds, abs=tolerance + 0.012)


def test_petroproduccion_times(field_records):
    models = {row["device"]: row["model"] for row in table(field_records, "petroproduccion", "devices")}
    counts, loaded = Counter(), {}
    for row in table(field_records, "petroproduccion", "expected"):
        if row["kind"] == "time_MCO":
            model, (time,) = "westinghouse-mco", relaysim.curve_times("mco", row["curve"], float(row["dial"]), [4])
        elif row["kind"].startswith("time_"):
            model, stages = MODELS[models[row["device"]]], relay_of(row)[1]
            key = model, stages, row["ct_ratio"]
            if key not in loaded:
                tables = {
                    name: {"pickup": f"{pickup} A", **({"curve": curve, "dial": dial} if curve else {"delay": dial})}
                    for name, pickup, curve, dial in stages
                }
                loaded[key] = load(model, tables, ct=f"{5 * float(row['ct_ratio']):g}/5", limits="warn")
            time = ideal_time(loaded[key], float(row["current_primary_A"]))
        else:
            continue
        assert time == pytest.approx(expected(row), abs=float(row["tolerance"])), row["id"]
        counts[model, row["status"]] += 1
    assert counts.total() == 3141
    assert len({model for model, _ in counts}) == 6


def test_yanacocha_times(field_records):
    rows = [row for row in table(field_records, "yanacocha", "expected") if row["kind"] == "operating_time"]
    assert len(rows) == 2
    for row in rows:
        given = dict(pair.split("=") for pair in row["inputs"].split(";"))
        stage = {"pickup": given["pickup_A"], "curve": given["curve"], "dial": given["tms"]}
        name, amperes = "51P" if "phase" in row["item"] else "51N", float(given["current_A"])
        settings = load("nulec-n24", {name: stage}, ct="100/1")
        assert ideal_time(settings, amperes) == pytest.approx(expected(row), abs=1e-4)
        assert run(settings, step(amperes / 100), 0.3)[0].trip_time == pytest.approx(expected(row), abs=0.012)
        capped = load("nulec-n24", {name: stage | {"flat_above": 20}}, ct="100/1")
        assert ideal_time(capped, amperes) + 0.055 == pytest.approx(float(row["published"]), abs=0.01)


def outside_published(model, tables, **top):
    """Whether the settings need limits = "warn"; with it they must load."""
    load(model, tables, limits="warn", **top)
    try:
        load(model, tables, **top)
    except SettingsError:
        return True
    return False


def test_huaylas_distance_and_ungrounded_settings(field_records):
    sheets = by_device(table(field_records, "huaylas", "relay_settings"))
    top, p442, tables = {"ct": "150/5", "vt": "66000/100"}, sheets["R1-P442", "ALSTOM MiCOM P442"], {}
    for number in "1234":
        zone, common = p442[f"21 zone {number}"], p442["21 common"]
        both = {key: zone[key] for key in ("DIRECTION", "T ZONE")} | {"angle": zone["A ZONE (circle)"]}
        tables[f"21P{number}"] = both | {"shape": zone["SHAPE (phase)"], "Z ZONE": zone["Z ZONE"]}
        tables[f"21G{number}"] = both | {key: zone[key] for key in ("X ZONE", "R PG ZONE")}
        tables[f"21G{number}"] |= {
            "shape": zone["SHAPE (ground)"],
            "KG": f"{common['ABS VALUE KG']} @ {common['ANGLE KG']}",
            "right_blinder_angle": zone["A ZONE (resistive line)"],
            "non_homogeneity": zone["A ZONE (reactance line)"],
        }
    assert load("micom-p442", tables, **top).warnings == ()
    tables = {}
    for function, zone in sheets["R9-21", "AEG Z13 SD 34"].items():
        if function != "general":
            ratio = {"z0_z1": f"{zone.pop('Z0/Z1 MAG')} @ {zone.pop('Z0/Z1 ANG')}"} if "21G" in function else {}
            tables[function.replace(" zone ", "")] = zone | ratio
    assert load("aeg-sd34", tables, **top).warnings == ()
    feeders = [(model, own) for (device, model), own in sheets.items() if device.endswith("feeders")]
    assert len(feeders) == 4
    for model, own in feeders:
        tables = {
            name: {key: f"{value} mA" if key[0] == "I" else value for key, value in stage.items()}
            for name, stage in own.items()
            if name != "general"
        }
        if "67SG" in tables:
            tables["50IG"]["direction"] = tables["67SG"].pop("Direction")
        else:
            tables["67SG"] = {"angle": tables["67NUH"].pop("maximum torque angle")}
        assert load(model, tables, **top).warnings == ()


def test_yanacocha_overcurrent_settings(field_records):
    outside, count = set(), 0
    for (device, model), own in by_device(table(field_records, "yanacocha", "relay_settings")).items():
        if model.startswith("Digitrip"):
            stage = {"pickup": f"{own['51P']['Long-time pickup']} A primary", "band": own["51P"]["Long-time band"]}
            assert load("digitrip520", {"51P": stage}, ct=f"{own['51P']['Sensor rating']}/1").warnings == ()
        elif model not in ("GE L90", "GE SR750"):
            for function in {"51P", "51N"} & set(own):
                sheet = own[function]
                pickup = f"{sheet['Pickup']} {'A primary' if device == 'RC-01' else 'x In'}"
                tables = {function: {"pickup": pickup, "curve": sheet["Curve"], "dial": sheet["Time dial"]}}
                if function == "51P" and "50P" in own:
                    tables["50P1"] = {"pickup": f"{own['50P']['Pickup']} x In"}
                count += 1
                if outside_published(model, tables, ct=sheet["CT ratio"]):
                    outside.add(f"{device} {function}")
    assert count == 31
    assert outside == {"RC-04 51N", "KM-24 51P", "R-BC 51P"}


def test_petroproduccion_settings(field_records):
    names = {"50P": "50P1", "50N": "50N1", "67P_high": "67P2", "67N_high": "67N2"}
    sheets = by_device(table(field_records, "petroproduccion", "relay_settings"))
    assert len(sheets) == 46
    for (device, model), own in sheets.items():
        tables = {}
        for function, sheet in own.items():
            if not function.startswith("CT"):
                stage = tables[names.get(function, function)] = dict(sheet)
                if (curve := stage.pop("curve", "definite_time")) != "definite_time" and "delay" not in stage:
                    stage["curve"] = ABB_CURVES[curve]
                if model == "REF543":
                    stage["pickup"] += " x In"
                elif function.startswith("51"):
                    stage["pickup"] += " A"
                elif function.startswith("67"):
                    stage["torque_angle"] = 300  # not published
        ct = f"{5 * int(own['CT_phase']['ratio'])}/5"
        assert not outside_published(model, tables, ct=ct, vt="13800/120"), device


def test_caracas_settings(field_records):
    rows, outside = table(field_records, "caracas", "relay_settings"), set()
    sheets = by_device(sorted(rows, key=lambda row: row["case"]))
    assert len(sheets) == 33
    for (device, model), tables in sheets.items():
        if outside_published(model, tables, ct="2000/5"):
            outside.add(device.partition(" bus")[0])
    assert outside == {"Caraballeda", "Luis Caraballo", "Trapichito"}  # the 5 A taps that the CAG14 lacks


def test_every_fuse_of_the_studies(field_records):
    ratings = {row["value"] for row in table(field_records, "ayaviri", "relay_settings")}
    ratings |= {row["fuse_link"] for row in table(field_records, "petroproduccion", "fuses")}
    found = {load("fuse-k", {"fuse": {"rating": rating}}).tables["fuse"]["pickup"] for rating in ratings - {""}}
    assert found == {2, 3, 5, 6, 8, 10, 12, 15, 20, 25, 30, 50, 80, 100}
