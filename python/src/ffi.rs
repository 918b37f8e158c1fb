//! Arrow's PyCapsule interface. A capsule of the right name holds a struct of the C data interface, which its
//! one consumer moves out, leaving it marked as released.

#![allow(unsafe_code)]

use arrow_array::ffi::{FFI_ArrowArray, FFI_ArrowSchema, from_ffi};
use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use arrow_array::{ArrayRef, RecordBatchReader, make_array};
use arrow_schema::ArrowError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

const STREAM: &std::ffi::CStr = c"arrow_array_stream";

pub fn import_stream(object: &Bound<PyAny>) -> PyResult<Result<RecordBatchStreamReader, ArrowError>> {
    let capsule = object.call_method0("__arrow_c_stream__")?.cast_into::<PyCapsule>()?;
    let stream = capsule.pointer_checked(Some(STREAM))?.cast().as_ptr();
    // SAFETY: the name promises a valid stream, and the capsule outlives the move.
    let stream = unsafe { FFI_ArrowArrayStream::from_raw(stream) };
    Ok(object.py().detach(|| RecordBatchStreamReader::try_new(stream)))
}

pub fn import_array(object: &Bound<PyAny>) -> PyResult<Result<ArrayRef, ArrowError>> {
    let (schema, array): (Bound<PyCapsule>, Bound<PyCapsule>) =
        object.call_method0("__arrow_c_array__")?.extract()?;
    let schema_at = schema.pointer_checked(Some(c"arrow_schema"))?.cast::<FFI_ArrowSchema>();
    let array_at = array.pointer_checked(Some(c"arrow_array"))?.cast().as_ptr();
    // SAFETY: the names promise a valid array and its schema, and the capsules outlive the call.
    Ok(unsafe { from_ffi(FFI_ArrowArray::from_raw(array_at), schema_at.as_ref()) }.map(make_array))
}

pub fn export_stream(
    py: Python<'_>,
    reader: impl RecordBatchReader + Send + 'static,
) -> PyResult<Bound<'_, PyCapsule>> {
    PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(reader)), STREAM)
}
