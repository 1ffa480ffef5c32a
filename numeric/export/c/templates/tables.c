/* ---- Memory, and tables of numbers on the multiples of one unit ---- */

/* Two numbers that differ by less than this share of their terms are taken to be equal. */
#define TIE 1e-13

/* A pool is a list of blocks, newest first. A block's data follows it. */
typedef union Block {
    union Block *older;
    long double alignment;
} Block;

/* at[m] belongs to the position (top - m) * unit. Sums from the top keep the digits of small upper tails. */
typedef struct {
    long long top;
    size_t count;
    const double *at;
} Table;

/* The law of a demand. `end` is its largest value, which may be infinite. */
typedef struct {
    Table masses;
    double mean, end;
} Law;

enum { LASTING, SCRATCH, LATEST_LAW, EVEN_STAGE, ODD_STAGE, POOLS };

/* All the state of one solve. */
typedef struct {
    jmp_buf failure;
    int code;
    Block *pools[POOLS];
    long long unit; /* divides every demand, and so every level */
    double spread;  /* the largest cost over the smallest: the wider it is, the more of a tail matters */
    Law period, latest;
    double latest_periods;
    double *roots; /* of unity, for transforms of up to `root_count` points */
    size_t root_count;
} Space;

static void require(Space *space, int holds, int code)
{
    if (!holds) {
        space->code = code;
        longjmp(space->failure, 1);
    }
}

/* Zeroed memory, which lives until its pool is released. */
static void *allocated(Space *space, int pool, size_t count, size_t size)
{
    Block *block = calloc(1, sizeof(Block) + count * size);
    require(space, block != NULL, ECHELONIC_NO_MEMORY);
    block->older = space->pools[pool];
    space->pools[pool] = block;
    return block + 1;
}

/* Frees the blocks that are newer than `mark`, or all of them if it is NULL. */
static void release(Space *space, int pool, const Block *mark)
{
    while (space->pools[pool] != mark) {
        Block *block = space->pools[pool];
        space->pools[pool] = block->older;
        free(block);
    }
}

static double *zeros(Space *space, long long count)
{
    require(space, count <= MOST_POINTS, ECHELONIC_TOO_LARGE);
    return allocated(space, SCRATCH, (size_t)count, sizeof(double));
}

static Table table_of(long long top, long long count, const double *at)
{
    Table table = {top, (size_t)count, at};
    return table;
}

static Table copied(Space *space, int pool, Table table)
{
    double *at = allocated(space, pool, table.count, sizeof(double));
    table.at = memcpy(at, table.at, table.count * sizeof(double));
    return table;
}

/* The lowest position, in units. */
static long long bottom(Table table)
{
    return table.top - (long long)table.count + 1;
}

/* Drops the entries at both ends that are at most `share` of the largest. */
static Table trimmed(Table table, double share)
{
    double largest = 0;
    for (size_t m = 0; m < table.count; m++)
        largest = fabs(table.at[m]) > largest ? fabs(table.at[m]) : largest;
    while (table.count > 1 && fabs(table.at[table.count - 1]) <= share * largest)
        table.count--;
    while (table.count > 1 && fabs(table.at[0]) <= share * largest)
        table = table_of(table.top - 1, (long long)table.count - 1, table.at + 1);
    return table;
}

static double negligible(const Space *space)
{
    return 1e-18 / space->spread;
}

/* Adds the convolution of a and b to `sum`. Four entries of a at a time save most loads and stores. */
static void convolve_directly(Table a, Table b, double *restrict sum)
{
    size_t m = 0;
    for (; m + 4 <= a.count && b.count >= 4; m += 4) {
        const double *restrict x = b.at, p = a.at[m], q = a.at[m + 1], r = a.at[m + 2], s = a.at[m + 3];
        double *restrict out = sum + m;
        size_t n = b.count;
        out[0] += p * x[0];
        out[1] += p * x[1] + q * x[0];
        out[2] += p * x[2] + q * x[1] + r * x[0];
        for (size_t k = 3; k < n; k++)
            out[k] += (p * x[k] + q * x[k - 1]) + (r * x[k - 2] + s * x[k - 3]);
        out[n] += q * x[n - 1] + r * x[n - 2] + s * x[n - 3];
        out[n + 1] += r * x[n - 1] + s * x[n - 2];
        out[n + 2] += s * x[n - 1];
    }
    for (; m < a.count; m++)
        for (size_t k = 0; k < b.count; k++)
            sum[m + k] += a.at[m] * b.at[k];
}

/* For each power of two n up to `size`, entries n to 2n - 1 are the pairs (cos, sin) of 2 pi k / n. */
static const double *roots_of_unity(Space *space, size_t size)
{
    if (space->root_count < size) {
        double *roots = allocated(space, LASTING, 2 * size, sizeof(double));
        double angle = 8 * atan(1.0) / (double)size;
        for (size_t k = 0; k < size / 4; k++) {
            double *root = roots + size + 2 * k, *turned = root + size / 2;
            root[0] = turned[1] = cos(angle * (double)k);
            root[1] = sin(angle * (double)k);
            turned[0] = -root[1];
        }
        for (size_t n = size / 2; n >= 2; n /= 2)
            for (size_t k = 0; k < n; k += 2)
                memcpy(roots + n + k, roots + 2 * (n + k), 2 * sizeof(double));
        space->roots = roots;
        space->root_count = size;
    }
    return space->roots;
}

/* Replaces n complex numbers by n times their cyclic convolution with themselves: a fast Fourier transform on
 * the way down, a square at the bottom, and the inverse on the way up. */
static void square_cyclically(double *z, size_t n, const double *roots)
{
    double *low = z, *high = z + n;
    const double *w = roots + n;
    for (size_t k = 0; k < n; k += 2) {
        double re = low[k] - high[k], im = low[k + 1] - high[k + 1];
        low[k] += high[k];
        low[k + 1] += high[k + 1];
        high[k] = re * w[k] + im * w[k + 1];
        high[k + 1] = im * w[k] - re * w[k + 1];
    }
    if (n > 2) {
        square_cyclically(low, n / 2, roots);
        square_cyclically(high, n / 2, roots);
    } else {
        for (size_t k = 0; k < 4; k += 2) {
            double re = z[k], im = z[k + 1];
            z[k] = (re - im) * (re + im);
            z[k + 1] = 2 * re * im;
        }
    }
    for (size_t k = 0; k < n; k += 2) {
        double re = high[k] * w[k] - high[k + 1] * w[k + 1], im = high[k + 1] * w[k] + high[k] * w[k + 1];
        high[k] = low[k] - re;
        high[k + 1] = low[k + 1] - im;
        low[k] += re;
        low[k + 1] += im;
    }
}

/* Writes the table, scaled to length 1, to every second entry of z, and returns its length as a vector. */
static double interleave(Table table, double *z)
{
    double largest = DBL_MIN, squares = DBL_MIN, length;
    for (size_t m = 0; m < table.count; m++)
        largest = fabs(table.at[m]) > largest ? fabs(table.at[m]) : largest;
    for (size_t m = 0; m < table.count; m++)
        squares += (table.at[m] / largest) * (table.at[m] / largest);
    length = fmax(largest * sqrt(squares), DBL_MIN);
    for (size_t m = 0; m < table.count; m++)
        z[2 * m] = table.at[m] / length;
    return length;
}

/* The imaginary part of (a + ib) * (a + ib) is twice a * b, so one transform each way suffices. */
static void convolve_by_transform(Space *space, Table a, Table b, size_t size, double *sum)
{
    const Block *mark = space->pools[SCRATCH];
    double *z = allocated(space, SCRATCH, 2 * size, sizeof(double));
    double scale = interleave(a, z) * interleave(b, z + 1) / (2 * (double)size);
    square_cyclically(z, size, roots_of_unity(space, size));
    for (size_t m = 0; m < a.count + b.count - 1; m++)
        sum[m] = z[2 * m + 1] * scale;
    release(space, SCRATCH, mark);
}

static Table convolved(Space *space, Table a, Table b)
{
    long long count = (long long)(a.count + b.count) - 1;
    double *sum = zeros(space, count), work = (double)a.count * (double)b.count;
    Table result = table_of(a.top + b.top, count, sum);
    size_t size = 4;
    while (size < result.count)
        size *= 2;
    /* A transform's error is relative to the largest entry, so a wide spread of costs waits longer for it. */
    if (work < 100 * (double)size || (space->spread > 1e4 && work < 1e9)) {
        convolve_directly(a.count < b.count ? a : b, a.count < b.count ? b : a, sum);
        return trimmed(result, negligible(space));
    }
    convolve_by_transform(space, a, b, size, sum);
    return trimmed(result, 1e-15);
}
