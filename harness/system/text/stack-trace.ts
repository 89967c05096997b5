/** How Node, Java, Python, Go and Rust print a crash. */
export const STACK_TRACE = /^\s+at .*:\d+|^\s+at .*\(.*\)$|^Traceback |^panic: |panicked at /m;
