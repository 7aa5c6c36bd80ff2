use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::workload::built_in_models;

fn refusal(change: impl FnOnce(&mut ModelProto)) -> String {
    let mut proto = ModelProto::decode(&*built_in_models()[1].onnx).unwrap();
    change(&mut proto);
    format!("{:#}", Model::load(&proto.encode_to_vec()).err().unwrap())
}

fn declaring(entries: &[(&str, &str)]) -> String {
    refusal(|proto| {
        let entry = |(key, value): &(&str, &str)| tract_onnx::pb::StringStringEntryProto {
            key: (*key).into(),
            value: (*value).into(),
        };
        proto.metadata_props = entries.iter().map(entry).collect();
    })
}

fn with_graph(change: impl FnOnce(&mut GraphProto)) -> String {
    refusal(|proto| change(proto.graph.as_mut().unwrap()))
}

#[track_caller]
fn assert_says(error: String, words: &str) {
    assert!(error.contains(words), "{words:?} is missing from: {error}");
}

#[test]
fn faults_in_the_metadata_are_named_with_their_cure() {
    let one = (FEATURES, r#"["alpha:Pz"]"#);
    assert_says(declaring(&[]), "add the metadata entry m3ba.features");
    assert_says(
        declaring(&[(FEATURES, "alpha:Pz,theta:Fz")]),
        "write it as JSON",
    );
    assert_says(declaring(&[(FEATURES, "[]")]), "give 1 to");
    assert_says(
        declaring(&[(FEATURES, r#"["beta:Pz"]"#)]),
        "unknown feature \"beta:Pz\"",
    );
    assert_says(declaring(&[one]), "give it the shape [N, 1]");
    assert_says(
        declaring(&[one, ("m3ba.feature", "")]),
        "unknown key \"m3ba.feature\"",
    );
    assert_says(
        declaring(&[one, ("M3BA.feature_sets", "")]),
        "unknown key \"M3BA.feature_sets\"",
    );
    assert_says(declaring(&[one, one]), "m3ba.features twice");
    assert_says(
        declaring(&[(FEATURES, r#"["alpha:Pz", "alpha:PZ"]"#)]),
        "names \"alpha:PZ\" twice",
    );
    assert_says(declaring(&[one, ("m3ba.name", "a\x1b[2J")]), "m3ba.name");
    assert_says(
        declaring(&[one, ("m3ba.feature_sets", "[[]]")]),
        "none of them empty",
    );
    assert_says(
        declaring(&[one, ("m3ba.feature_sets", r#"[["theta:Fz"]]"#)]),
        "add it there",
    );
    let short_filter = (
        "m3ba.csp",
        r#"{"electrodes": ["Fz", "Pz"], "alpha": [[1]]}"#,
    );
    assert_says(
        declaring(&[(FEATURES, r#"["alpha_csp:0"]"#), short_filter]),
        "one weight for each",
    );
}

#[test]
fn faults_in_the_graph_are_named_with_their_cure() {
    let last_node = |operator: &str| {
        with_graph(|graph| graph.node.last_mut().unwrap().op_type = operator.into())
    };
    assert_says(last_node("ZipMap"), "'zipmap': False");
    assert_says(
        last_node("SVMClassifier"),
        "\"SVMClassifier\", which tract lacks",
    );
    assert_says(last_node("RandomUniformLike"), "is not fixed");
    assert_says(last_node("Identity"), "end it with a Sigmoid");
    assert_says(
        with_graph(|graph| graph.output[0].name = "filled".into()),
        "its output has the shape",
    );
    assert_says(
        with_graph(|graph| graph.output[0].name = "nothing".into()),
        "no node gives",
    );
    assert_says(
        with_graph(|graph| graph.input.clear()),
        "must have one input",
    );
    assert_says(
        with_graph(|graph| graph.initializer[1].dims.reverse()),
        "check that its weights fit",
    );
    assert_says(
        with_graph(|graph| graph.initializer[1].data_location = Some(1)),
        "another file",
    );
    assert_says(
        format!("{}", Model::load(b"time_s,level\n").err().unwrap()),
        "not an ONNX model",
    );
}

#[test]
fn a_missing_feature_hands_over_to_the_next_complete_set() {
    let model = Model::load(&built_in_models()[0].onnx).unwrap();
    let (features, sets) = (&model.declaration.features, &model.declaration.sets);
    let only = |set: &[usize]| {
        let value = |column| {
            if set.contains(&column) {
                0.1 * column as f32 - 0.3
            } else {
                f32::NAN
            }
        };
        model
            .run(&Vec::from_iter((0..features.len()).map(value)))
            .unwrap()
    };
    let one_short = &sets[0][1..];
    let next = sets
        .iter()
        .find(|set| set.iter().all(|column| one_short.contains(column)))
        .unwrap();
    assert_eq!(only(one_short), only(next));
    assert_ne!(only(one_short), only(&sets[0]));
}

#[test]
fn models_of_the_same_name_are_numbered() {
    let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("models/eeg.onnx");
    let models = crate::workload::load_models(&[path.clone(), path]).unwrap();
    assert_eq!([&models[0].name, &models[1].name], ["eeg", "eeg_2"]);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_damaged_model_is_refused_or_still_gives_a_probability(place: prop::sample::Index, byte: u8) {
        let mut onnx = built_in_models()[1].onnx.to_vec();
        *place.get_mut(&mut onnx) = byte;
        if let Ok(model) = Model::load(&onnx) {
            let probability = model.run(&vec![0.0; model.declaration.features.len()]).unwrap();
            prop_assert!((0.0..=1.0).contains(&probability));
        }
    }
}
