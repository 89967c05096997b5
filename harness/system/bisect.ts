/** The least number from 1 to `most` for which `holds` is true. It must be true for `most`, and stay true once it is. */
export async function firstTrue(most: number, holds: (amount: number) => Promise<boolean>): Promise<number> {
  let [low, high] = [0, most];
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (await holds(middle)) high = middle;
    else low = middle;
  }
  return high;
}
