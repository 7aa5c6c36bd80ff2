//! An ONNX model: checked when it is loaded, and run by tract.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail, ensure};
use prost::Message;
use tract_onnx::Onnx;
use tract_onnx::pb::tensor_proto::{DataLocation, DataType};
use tract_onnx::pb::tensor_shape_proto::dimension;
use tract_onnx::pb::{GraphProto, ModelProto, ValueInfoProto, type_proto};
use tract_onnx::prelude::*;

use super::declaration::{Declaration, FEATURES};

/// These loop, draw random numbers, or let a few bytes of file ask for any amount of memory.
const REFUSED_OPERATORS: &[&str] = &[
    "BlackmanWindow",
    "ConstantOfShape",
    "DFT",
    "Expand",
    "HammingWindow",
    "HannWindow",
    "If",
    "Loop",
    "MelWeightMatrix",
    "Multinomial",
    "OneHot",
    "Pad",
    "RandomNormal",
    "RandomNormalLike",
    "RandomUniform",
    "RandomUniformLike",
    "Range",
    "Resize",
    "Scan",
    "Tile",
];
const MAX_NODES: usize = 1000;

pub struct Model {
    pub declaration: Declaration,
    plan: Arc<TypedRunnableModel>,
}

impl Model {
    pub fn load(onnx: &[u8]) -> Result<Self> {
        let not_onnx = "it is not an ONNX model; make one with `m3ba-gateway train`";
        let mut proto = ModelProto::decode(onnx).ok().context(not_onnx)?;
        let graph = proto.graph.as_mut().context(not_onnx)?;
        let declaration = Declaration::read(&proto.metadata_props)?;
        let width = declaration.features.len();
        let tract = tract_onnx::onnx()
            .with_ignore_output_shapes(true)
            .with_ignore_value_info(true);
        check_operators(graph, &tract)?;
        check_input(graph, width)?;
        keep_probability_output(graph)?;
        let plan = without_panic(|| {
            tract
                .model_for_proto_model(&proto)?
                .with_input_fact(0, f32::fact([1, width]).into())?
                .into_optimized()?
                .into_runnable()
        })
        .with_context(|| {
            format!(
                "tract cannot run it on {width} features; check that its weights fit \
                 {FEATURES}, and export it with standard operators of opset 13 to 18"
            )
        })?;
        let model = Self { declaration, plan };
        model.try_each_set()?;
        Ok(model)
    }

    /// The probability of high workload. Features that are missing are NaN.
    pub fn run(&self, features: &[f32]) -> Result<f64> {
        let outputs = without_panic(|| {
            let input = Tensor::from_shape(&[1, features.len()], features)?;
            self.plan.run(tvec!(input.into()))
        })?;
        let output = outputs.first().context("it gives no output")?;
        let values = output.to_plain_array_view::<f32>()?;
        let (1..=2, Some(&probability)) = (values.len(), values.iter().last()) else {
            bail!(
                "its output has the shape {:?}; give the probability of high workload as [N, 1], \
                 or those of low and high as [N, 2]",
                output.shape()
            );
        };
        // Single precision can overshoot by a rounding error.
        ensure!(
            (-1e-5..=1.0 + 1e-5).contains(&probability),
            "it gives {probability}, which is no probability; end it with a Sigmoid or Softmax, \
             and let it ignore the NaN of features outside a complete set"
        );
        Ok(f64::from(probability).clamp(0.0, 1.0))
    }

    fn try_each_set(&self) -> Result<()> {
        for set in &self.declaration.sets {
            for value in [0.0, 10.0, -10.0] {
                let mut features = vec![f32::NAN; self.declaration.features.len()];
                set.iter().for_each(|column| features[*column] = value);
                self.run(&features)?;
            }
        }
        Ok(())
    }
}

/// tract indexes and unwraps its way through a graph that it trusts to be well formed.
fn without_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(anyhow!("its graph is malformed")))
}

fn check_operators(graph: &GraphProto, tract: &Onnx) -> Result<()> {
    ensure!(
        graph.node.len() <= MAX_NODES,
        "it has {} nodes; use a model with at most {MAX_NODES}",
        graph.node.len()
    );
    for operator in graph.node.iter().map(|node| node.op_type.as_str()) {
        ensure!(
            !REFUSED_OPERATORS.contains(&operator),
            "it uses the operator {operator}, whose time, memory or result is not fixed; \
             export it without, for an input of fixed size"
        );
        let cure = match operator {
            _ if tract.op_register.0.contains_key(operator) => continue,
            "ZipMap" => "convert it with options={'zipmap': False}",
            "Scaler" => "convert it with options={StandardScaler: {'div': 'div'}}",
            _ => "express that step in standard ONNX operators, or choose another kind of model",
        };
        bail!("it uses the operator {operator:?}, which tract lacks; {cure}");
    }
    let external = Some(DataLocation::External as i32);
    ensure!(
        graph
            .initializer
            .iter()
            .all(|tensor| tensor.data_location != external),
        "it keeps its weights in another file; save it without external data"
    );
    Ok(())
}

fn float_tensor(value: &ValueInfoProto) -> Option<&type_proto::Tensor> {
    let type_proto::Value::TensorType(tensor) = value.r#type.as_ref()?.value.as_ref()?;
    (tensor.elem_type == DataType::Float as i32).then_some(tensor)
}

fn check_input(graph: &GraphProto, width: usize) -> Result<()> {
    let is_weight = |name| graph.initializer.iter().any(|tensor| tensor.name == name);
    let mut inputs = graph
        .input
        .iter()
        .filter(|input| !is_weight(input.name.as_str()));
    let (Some(tensor), None) = (inputs.next().and_then(float_tensor), inputs.next()) else {
        bail!("it must have one input, of float32 and of the shape [N, {width}]; export it so");
    };
    let dims = tensor.shape.iter().flat_map(|shape| &shape.dim);
    let sizes: Vec<_> = dims
        .map(|dim| match dim.value {
            Some(dimension::Value::DimValue(size)) => size.to_string(),
            _ => "N".into(),
        })
        .collect();
    let fits = |size: &String, wanted: usize| size == "N" || *size == wanted.to_string();
    ensure!(
        matches!(&sizes[..], [rows, columns] if fits(rows, 1) && fits(columns, width)),
        "its input has the shape [{}], but {FEATURES} names {width} features; \
         give it the shape [N, {width}], or declare one feature for each column",
        sizes.join(", ")
    );
    Ok(())
}

/// scikit-learn's classifiers give a label ahead of their probabilities.
fn keep_probability_output(graph: &mut GraphProto) -> Result<()> {
    graph.output.retain(|output| float_tensor(output).is_some());
    let [output] = &graph.output[..] else {
        bail!(
            "it has {} outputs of float32; give it one, the probability of high workload",
            graph.output.len()
        );
    };
    ensure!(
        graph
            .node
            .iter()
            .any(|node| node.output.contains(&output.name)),
        "no node gives its output {:?}; run onnx.checker on it",
        output.name
    );
    Ok(())
}

#[cfg(test)]
#[path = "model_tests.rs"]
mod tests;
