/** Remembers the results of a pure function for the latest `most` keys. Callers share a result, and must not change it. */
export function memoize<T>(most: number): (key: string, compute: () => T) => T {
  const results = new Map<string, T>();
  return (key, compute) => {
    if (!results.has(key)) {
      const result = compute();
      if (results.size >= most) results.delete(results.keys().next().value ?? "");
      results.set(key, result);
    }
    return results.get(key) as T;
  };
}
