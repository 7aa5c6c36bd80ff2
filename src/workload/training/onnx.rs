//! Writes linear classifiers as one ONNX graph of standard operators.

use anyhow::Result;
use prost::Message;
use tract_onnx::pb::attribute_proto::AttributeType;
use tract_onnx::pb::tensor_proto::DataType;
use tract_onnx::pb::tensor_shape_proto::{Dimension, dimension};
use tract_onnx::pb::{
    AttributeProto, GraphProto, ModelProto, NodeProto, OperatorSetIdProto, TensorProto,
    TensorShapeProto, TypeProto, ValueInfoProto, type_proto,
};

use super::lda::Linear;
use crate::workload::declaration::Declaration;

const OPSET: i64 = 13;
const IR_VERSION: i64 = 7;

/// Each of the declared feature sets has a classifier, and the first complete set decides.
pub fn encode(declaration: &Declaration, classifiers: &[Linear]) -> Result<Vec<u8>> {
    let (width, sets) = (declaration.features.len(), classifiers.len());
    let (mut weights, mut needs) = (vec![0.0; width * sets], vec![0.0; width * sets]);
    for (set, (columns, classifier)) in declaration.sets.iter().zip(classifiers).enumerate() {
        for (column, weight) in columns.iter().zip(&classifier.weights) {
            weights[column * sets + set] = *weight;
            needs[column * sets + set] = sets as f64;
        }
    }
    let biases = classifiers.iter().map(|classifier| classifier.bias);
    let mut cast = node("Cast", &["is_missing"], "missing");
    cast.attribute.push(AttributeProto {
        name: "to".into(),
        r#type: AttributeType::Int as i32,
        i: DataType::Float as i64,
        ..Default::default()
    });
    let graph = GraphProto {
        name: "workload".into(),
        input: vec![rows_of("features", width)],
        output: vec![rows_of("probability", 1)],
        initializer: vec![
            constant("zero", [1, 1], [0.0]),
            constant("weights", [width, sets], weights),
            constant("biases", [1, sets], biases),
            constant("needs", [width, sets], needs),
            constant("ranks", [1, sets], (0..sets).map(|set| -(set as f64))),
            constant("ones", [sets, 1], vec![1.0; sets]),
        ],
        node: vec![
            node("IsNaN", &["features"], "is_missing"),
            node("Where", &["is_missing", "zero", "features"], "filled"),
            node("MatMul", &["filled", "weights"], "sums"),
            node("Add", &["sums", "biases"], "log_odds_by_set"),
            // One missing feature drops a set below every complete one.
            cast,
            node("MatMul", &["missing", "needs"], "penalties"),
            node("Sub", &["ranks", "penalties"], "merits"),
            node("Hardmax", &["merits"], "is_chosen"),
            node("Mul", &["log_odds_by_set", "is_chosen"], "chosen"),
            node("MatMul", &["chosen", "ones"], "log_odds"),
            node("Sigmoid", &["log_odds"], "probability"),
        ],
        ..Default::default()
    };
    let model = ModelProto {
        ir_version: IR_VERSION,
        opset_import: vec![OperatorSetIdProto {
            domain: String::new(),
            version: OPSET,
        }],
        producer_name: env!("CARGO_PKG_NAME").into(),
        metadata_props: declaration.entries()?,
        graph: Some(graph),
        ..Default::default()
    };
    Ok(model.encode_to_vec())
}

fn node(operator: &str, inputs: &[&str], output: &str) -> NodeProto {
    NodeProto {
        op_type: operator.into(),
        name: output.into(),
        input: inputs.iter().map(|input| (*input).into()).collect(),
        output: vec![output.into()],
        ..Default::default()
    }
}

fn constant(name: &str, shape: [usize; 2], values: impl IntoIterator<Item = f64>) -> TensorProto {
    TensorProto {
        name: name.into(),
        dims: shape.map(|size| size as i64).into(),
        data_type: DataType::Float as i32,
        float_data: values.into_iter().map(|value| value as f32).collect(),
        ..Default::default()
    }
}

fn rows_of(name: &str, width: usize) -> ValueInfoProto {
    let sizes = [
        dimension::Value::DimParam("N".into()),
        dimension::Value::DimValue(width as i64),
    ];
    let dim = sizes.map(|size| Dimension {
        value: Some(size),
        ..Default::default()
    });
    let tensor = type_proto::Tensor {
        elem_type: DataType::Float as i32,
        shape: Some(TensorShapeProto { dim: dim.into() }),
    };
    ValueInfoProto {
        name: name.into(),
        r#type: Some(TypeProto {
            value: Some(type_proto::Value::TensorType(tensor)),
            ..Default::default()
        }),
        ..Default::default()
    }
}
