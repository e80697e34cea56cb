import test from "ava";
import { KeyedRandom } from "../../numerics/random.js";

test("the generator gives the known answer of Threefry-4x32-20 for a zero key and counter", (t) => {
  t.deepEqual([...new KeyedRandom(0, 0).draw(0).words], [0x9c6ca96a, 0xe17eae66, 0xfc10ecd4, 0x5256a7d8]);
});

test("seeds that differ only beyond 32 bits, or in sign, give different numbers", (t) => {
  const firsts = [1, 2 ** 32 + 1, -1, 2 ** 32 - 1].map((seed) => new KeyedRandom(seed, 0).draw(0).uniform(0));
  t.is(new Set(firsts).size, 4);
});
