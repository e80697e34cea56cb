// Writes one WebAssembly function at run time, where sizes and strides are known and can be constants in its code.
// Opcodes are those of the WebAssembly 2.0 core specification, section 5.4.

/** A pair of doubles: the index of a local, or ZERO, which arithmetic simplifies away. */
export type Vector = number;
export const ZERO: Vector = -1;

/** A local's value, if any, plus a constant. Neither is negative, so the constant can be a load's offset. */
export interface Int {
  readonly local?: number;
  readonly constant: number;
  /** The largest value of a loop's counter. */
  readonly most?: number;
}

export const shifted = (int: Int, by: number): Int => ({ ...int, constant: int.constant + by });

const [I32, F64, V128] = [0x7f, 0x7c, 0x7b];
const [GET, SET, TEE, INT, INT_ADD, INT_SUB, INT_MUL, SIMD] = [0x20, 0x21, 0x22, 0x41, 0x6a, 0x6b, 0x6c, 0xfd];
const [GLOBAL_GET, GLOBAL_SET, INT_BELOW, SELECT] = [0x23, 0x24, 0x49, 0x1b];
/** An access's hint, as a power of 2. Its offset follows. */
const ALIGNED_TO_8 = 3;
const OPCODES = {
  gt: 0x4a,
  and: 0x4e,
  floor: 0x75,
  abs: 0xec,
  neg: 0xed,
  sqrt: 0xef,
  add: 0xf0,
  sub: 0xf1,
  mul: 0xf2,
  div: 0xf3,
  /** Of the relaxed SIMD proposal: a·b + c and −a·b + c. */
  madd: 0x107,
  nmadd: 0x108,
} as const;

/** LEB128. */
function writeUnsigned(bytes: number[], value: number): number[] {
  for (; value >= 128; value = Math.floor(value / 128)) bytes.push((value % 128) + 128);
  bytes.push(value);
  return bytes;
}

const unsigned = (value: number): number[] => writeUnsigned([], value);

function signed(value: number): number[] {
  return value >= -64 && value < 64 ? [value & 127] : [(value & 127) | 128, ...signed(value >> 7)];
}

const section = (id: number, content: readonly number[]) => [id, ...unsigned(content.length)].concat(content);
const name = (text: string) => [text.length, ...Buffer.from(text)];

/** The body of a function of some addresses and then one double, on a shared memory. */
export class Code {
  readonly addresses: readonly Int[];
  readonly #bytes: number[] = [];
  readonly #types: number[] = [];
  #globals = 0;
  /** The locals of loops that have ended, by type. */
  readonly #free = new Map<number, number[]>([I32, V128].map((type) => [type, []]));
  /** The locals that the loops now open have set, and the sums that they hold. */
  #live: number[] = [];
  #sums = new Map<string, number>();

  /** The factors of each local that is a product, if sums may be fused with products. */
  readonly #products: Map<Vector, readonly Vector[]> | undefined;

  constructor(addresses: number, fuses = false) {
    if (fuses) this.#products = new Map();
    this.addresses = Array.from({ length: addresses }, (_, local) => ({ local, constant: 0 }));
    this.#types.push(...this.addresses.map(() => I32), F64);
  }

  #get(local: number): number[] {
    return local === ZERO ? [SIMD, 0x0c, ...new Uint8Array(16)] : [GET, ...unsigned(local)];
  }

  /** Writes an opcode and its operand. The commonest instructions go this way, which makes no arrays. */
  #emit(opcode: number, operand: number): void {
    this.#bytes.push(opcode);
    writeUnsigned(this.#bytes, operand);
  }

  #put(local: number): void {
    if (local === ZERO) this.#bytes.push(...this.#get(local));
    else this.#emit(GET, local);
  }

  /** Takes the value that the last instruction gave into a local. */
  #keep(type: number): number {
    const local = this.#free.get(type)?.pop() ?? this.#types.push(type) - 1;
    this.#live.push(local);
    this.#products?.delete(local);
    this.#emit(SET, local);
    return local;
  }

  #set(type: number, ...instructions: number[]): number {
    this.#bytes.push(...instructions);
    return this.#keep(type);
  }

  #putBase({ local }: Int): void {
    if (local === undefined) this.#emit(INT, 0);
    else this.#emit(GET, local);
  }

  #integer(...instructions: number[]): number {
    const key = instructions.join();
    const local = this.#sums.get(key) ?? this.#set(I32, ...instructions);
    this.#sums.set(key, local);
    return local;
  }

  /** base + factor · index. */
  offset(base: Int, index: Int, factor = 1): Int {
    const constant = base.constant + factor * index.constant;
    if (index.local === undefined) return { local: base.local, constant };
    const scaled = [...this.#get(index.local), ...(factor === 1 ? [] : [INT, ...signed(factor | 0), INT_MUL])];
    const added = base.local === undefined ? [] : [...this.#get(base.local), INT_ADD];
    return { local: this.#integer(...scaled, ...added), constant };
  }

  /** n − index, for the index of a loop. */
  mirror(n: number, { local, constant, most = 0 }: Int): Int {
    if (local === undefined) return { constant: n - constant };
    return { local: this.#integer(INT, ...signed(most), ...this.#get(local), INT_SUB), constant: n - constant - most };
  }

  /** Runs `body` for first, first + step, … below `end`. What it computes is not valid afterwards. */
  loop(first: number, end: number, step: number, body: (index: Int) => void): void {
    const count = Math.ceil((end - first) / step);
    if (count < 1) return;
    this.#scoped(() => {
      if (count === 1) return body({ constant: first });
      const local = this.#set(I32, INT, 0);
      this.#bytes.push(0x03, 0x40);
      body({ local, constant: first, most: (count - 1) * step });
      this.#closeLoop(local, step, [INT, ...signed((count * step) | 0)]);
    });
  }

  /** Runs `body` for 0, step, … below `end`, which is not known yet, but must be positive. */
  loopTo(end: Int, step: number, body: (index: Int) => void): void {
    this.#scoped(() => {
      const local = this.#set(I32, INT, 0);
      this.#bytes.push(0x03, 0x40);
      body({ local, constant: 0 });
      this.#closeLoop(local, step, this.#base(end));
    });
  }

  /** Likewise, with the first index and the length of each block of at most `size`. */
  loopInBlocks(end: Int, size: number, body: (first: Int, length: Int) => void): void {
    this.loopTo(end, size, (first) => {
      const rest = this.#get(this.#set(I32, ...this.#base(end), ...this.#base(first), INT_SUB));
      const most = [INT, ...signed(size)];
      body(first, { local: this.#set(I32, ...rest, ...most, ...rest, ...most, INT_BELOW, SELECT), constant: 0 });
    });
  }

  #closeLoop(local: number, step: number, end: readonly number[]): void {
    this.#bytes.push(
      ...this.#get(local),
      INT,
      ...signed(step),
      INT_ADD,
      TEE,
      ...unsigned(local),
      ...end,
      INT_BELOW,
      0x0d,
      0,
      0x0b,
    );
  }

  #scoped(write: () => void): void {
    const outer = [this.#live, this.#sums] as const;
    [this.#live, this.#sums] = [[], new Map(this.#sums)];
    write();
    for (const local of this.#live) this.#free.get(this.#types[local])?.push(local);
    [this.#live, this.#sums] = outer;
  }

  #base = ({ local }: Int): number[] => (local === undefined ? [INT, 0] : this.#get(local));

  loadInt(at: Int, offset = 0): Int {
    return { local: this.#set(I32, ...this.#base(at), 0x28, 2, ...unsigned(at.constant + offset)), constant: 0 };
  }

  load(at: Int, offset = 0): Vector {
    this.#putBase(at);
    this.#emit(SIMD, 0x00);
    this.#emit(ALIGNED_TO_8, at.constant + offset);
    return this.#keep(V128);
  }

  /** One double, in both lanes. */
  loadTwice(at: Int, offset = 0): Vector {
    this.#putBase(at);
    this.#bytes.push(0x2b);
    this.#emit(ALIGNED_TO_8, at.constant + offset);
    this.#emit(SIMD, 0x14);
    return this.#keep(V128);
  }

  store(value: Vector, at: Int, offset = 0): void {
    this.#putBase(at);
    this.#put(value);
    this.#emit(SIMD, 0x0b);
    this.#emit(ALIGNED_TO_8, at.constant + offset);
  }

  /** The function's last argument, twice. */
  argument = (): Vector => this.#set(V128, ...this.#get(this.addresses.length), SIMD, 0x14);

  constant = (first: number, second = first): Vector =>
    this.#set(V128, SIMD, 0x0c, ...new Uint8Array(Float64Array.of(first, second).buffer));

  /**
   * Keeps a value out of the registers, in the global `slot`, until the result is called. V8 computes a value as late as
   * it can, and so after later loads; this makes it compute it now.
   */
  park(value: Vector, slot: number): () => Vector {
    if (value === ZERO) return () => ZERO;
    this.#globals = Math.max(this.#globals, slot + 1);
    this.#bytes.push(...this.#get(value), GLOBAL_SET, slot);
    return () => this.#set(V128, GLOBAL_GET, slot);
  }

  /** A sum that starts at zero, and that loops may add to. */
  accumulator = (): Vector => this.#set(V128, ...this.#get(ZERO));

  accumulate(sum: Vector, value: Vector): void {
    this.#bytes.push(...this.#get(this.add(sum, value)), SET, ...unsigned(sum));
    this.#products?.clear();
  }

  apply(operation: keyof typeof OPCODES, ...operands: Vector[]): Vector {
    for (let i = 0; i < operands.length; i++) this.#put(operands[i]);
    this.#emit(SIMD, OPCODES[operation]);
    return this.#keep(V128);
  }

  neg = (a: Vector): Vector => (a === ZERO ? a : this.apply("neg", a));
  add = (a: Vector, b: Vector): Vector =>
    a === ZERO
      ? b
      : b === ZERO
        ? a
        : (this.#fused("madd", b, a) ?? this.#fused("madd", a, b) ?? this.apply("add", a, b));
  sub = (a: Vector, b: Vector): Vector =>
    b === ZERO ? a : a === ZERO ? this.neg(b) : (this.#fused("nmadd", b, a) ?? this.apply("sub", a, b));

  mul = (a: Vector, b: Vector): Vector => {
    if (a === ZERO || b === ZERO) return ZERO;
    const product = this.apply("mul", a, b);
    this.#products?.set(product, [a, b]);
    return product;
  };

  /** The compiler drops the product itself, unless something else needs it. */
  #fused(operation: "madd" | "nmadd", product: Vector, other: Vector): Vector | undefined {
    const factors = this.#products?.get(product);
    return factors && this.apply(operation, ...factors, other);
  }

  #shuffle(a: Vector, b: Vector, first: number, second: number): Vector {
    if (a === ZERO && b === ZERO) return ZERO;
    this.#put(a);
    this.#put(b);
    this.#emit(SIMD, 0x0d);
    for (let byte = 0; byte < 16; byte++) this.#bytes.push(8 * (byte < 8 ? first : second) + (byte % 8));
    return this.#keep(V128);
  }

  /** The same lane of `a` and of `b`. */
  lanes = (a: Vector, b: Vector, lane: 0 | 1): Vector => this.#shuffle(a, b, lane, 2 + lane);
  exchanged = (a: Vector): Vector => this.#shuffle(a, a, 1, 0);

  /** A module that imports env.memory and exports the function as `run`. The label shows in profiles. */
  toModule(label: string): Uint8Array {
    const parameters = this.#types.slice(0, this.addresses.length + 1);
    const locals = this.#types.slice(parameters.length);
    const body = unsigned(locals.length).concat(
      locals.flatMap((type) => [1, type]),
      this.#bytes,
      0x0b,
    );
    return Uint8Array.from(
      [0, ...Buffer.from("asm"), 1, 0, 0, 0].concat(
        section(1, [1, 0x60, parameters.length, ...parameters, 0]),
        section(2, [1, ...name("env"), ...name("memory"), 2, 3, 0, ...unsigned(65536)]),
        section(3, [1, 0]),
        section(6, [this.#globals, ...new Array(this.#globals).fill([V128, 1, ...this.#get(ZERO), 0x0b]).flat()]),
        section(7, [1, ...name("run"), 0, 0]),
        section(10, [1, ...unsigned(body.length)].concat(body)),
        section(0, [...name("name"), ...section(1, [1, 0, ...name(label)])]),
      ),
    );
  }
}
