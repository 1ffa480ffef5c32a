/* ---- Tables of numbers, and their convolution ---- */

/* A direct convolution works out so many neighbouring sums at once, in the processor's registers. */
#define LANES 32
#if defined(__GNUC__) && __GNUC__ >= 8
#define UNROLLED _Pragma("GCC unroll 16")
#else
#define UNROLLED
#endif

/* A transform costs about as much as so many products for each of its points. */
#define PRODUCTS_IN_A_TRANSFORM 300

/* Marks the loops that gain from being compiled for several processors. */
#ifndef WIDE
#define WIDE
#endif

static double *numbers(Space *space, long long count)
{
    require(space, count <= MOST_POINTS, ECHELONIC_TOO_LARGE);
    spend(space, 20 * (double)count);
    return scratch(space, (size_t)count * sizeof(double));
}

static double *zeros(Space *space, long long count)
{
    double *at = numbers(space, count);
    return memset(at, 0, (size_t)count * sizeof(double));
}

static Table table_of(long long top, long long count, const double *at)
{
    Table table = {top, (size_t)count, at};
    return table;
}

static Table one_point(long long position)
{
    static const double certain = 1;
    return table_of(position, 1, &certain);
}

static Table held_copy(Space *space, Table table)
{
    table.at = memcpy(held(space, table.count * sizeof(double)), table.at, table.count * sizeof(double));
    return table;
}

/* Puts a new table in the place of a held one, so that a loop can release scratch at every turn. */
static void replace(Space *space, Table *old, Table fresh)
{
    fresh = held_copy(space, fresh);
    let_go(space, old->at);
    *old = fresh;
}

/* Moves a held table to scratch memory. */
static Table in_scratch(Space *space, Table table)
{
    double *at = memcpy(numbers(space, (long long)table.count), table.at, table.count * sizeof(double));
    let_go(space, table.at);
    table.at = at;
    return table;
}

/* The lowest position. */
static long long bottom(Table table)
{
    return table.top - (long long)table.count + 1;
}

WIDE static double largest_in(Table table)
{
    double lanes[8] = {0}, largest = 0;
    size_t m = 0;
    for (; m + 8 <= table.count; m += 8)
        for (int lane = 0; lane < 8; lane++)
            lanes[lane] = greater(lanes[lane], fabs(table.at[m + lane]));
    for (; m < table.count; m++)
        largest = greater(largest, fabs(table.at[m]));
    for (int lane = 0; lane < 8; lane++)
        largest = greater(largest, lanes[lane]);
    return largest;
}

WIDE static size_t values_in(Table table)
{
    size_t count = 0;
    for (size_t m = 0; m < table.count; m++)
        count += table.at[m] != 0;
    return count;
}

/* Drops the entries at both ends that are at most `share` of the largest. */
static Table trimmed(Table table, double share)
{
    double least = share * largest_in(table);
    while (table.count > 1 && fabs(table.at[table.count - 1]) <= least)
        table.count--;
    while (table.count > 1 && fabs(table.at[0]) <= least)
        table = table_of(table.top - 1, (long long)table.count - 1, table.at + 1);
    return table;
}

static double negligible(const Space *space)
{
    return 1e-18 / space->spread;
}

WIDE static Table scaled(Space *space, Table table, double factor)
{
    double *restrict at = numbers(space, (long long)table.count);
    for (size_t m = 0; m < table.count; m++)
        at[m] = table.at[m] * factor;
    table.at = at;
    return table;
}

static Table normalised(Space *space, Table table)
{
    double total = 0;
    for (size_t m = 0; m < table.count; m++)
        total += table.at[m];
    return scaled(space, table, 1 / total);
}

/* Adds to `at`, which holds the positions from `top` down to `lowest`, the table's entries among them. */
WIDE static void add_into(double *restrict at, long long top, long long lowest, Table table)
{
    long long first = top < table.top ? top : table.top;
    long long last = lowest > bottom(table) ? lowest : bottom(table);
    for (long long m = 0; m <= first - last; m++)
        at[top - first + m] += table.at[table.top - first + m];
}

static Table overlaid(Space *space, Table a, Table b)
{
    long long top = a.top > b.top ? a.top : b.top, lowest = bottom(a) < bottom(b) ? bottom(a) : bottom(b);
    double *at = zeros(space, top - lowest + 1);
    add_into(at, top, lowest, a);
    add_into(at, top, lowest, b);
    return table_of(top, top - lowest + 1, at);
}

/* Writes the convolution of a and b to `sum`, which has room for LANES more. The zeros of a cost nothing. */
WIDE static void convolve_directly(Space *space, Table a, size_t values, Table b, double *sum)
{
    double *padded = numbers(space, (long long)b.count + 2 * LANES) + LANES;
    size_t *places = scratch(space, (values + 1) * sizeof(size_t)), found = 0, first = 0, last = 0;
    memset(padded - LANES, 0, LANES * sizeof(double));
    memcpy(padded, b.at, b.count * sizeof(double));
    memset(padded + b.count, 0, LANES * sizeof(double));
    for (size_t m = 0; m < a.count; m++) {
        places[found] = m;
        found += a.at[m] != 0;
    }
    for (size_t m = 0; m < a.count + b.count - 1; m += LANES) {
        double lanes[LANES] = {0};
        while (last < values && places[last] < m + LANES)
            last++;
        while (first < last && places[first] + b.count <= m)
            first++;
        for (size_t k = first; k < last; k++) {
            const double weight = a.at[places[k]], *from = padded + ((ptrdiff_t)m - (ptrdiff_t)places[k]);
            UNROLLED for (int lane = 0; lane < LANES; lane++)
                lanes[lane] += weight * from[lane];
        }
        UNROLLED for (int lane = 0; lane < LANES; lane++)
            sum[m + lane] = lanes[lane];
    }
}

/* For each power of two n up to `size`, entries n to 2n - 1 are the pairs (cos, sin) of 2 pi k / n. */
static const double *roots_of_unity(Space *space, size_t size)
{
    if (space->root_count < size) {
        double *roots = held(space, 2 * size * sizeof(double));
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
WIDE static void square_cyclically(double *z, size_t n, const double *roots)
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
    double largest = greater(largest_in(table), DBL_MIN), squares = DBL_MIN, length;
    for (size_t m = 0; m < table.count; m++)
        squares += (table.at[m] / largest) * (table.at[m] / largest);
    length = greater(largest * sqrt(squares), DBL_MIN);
    for (size_t m = 0; m < table.count; m++)
        z[2 * m] = table.at[m] / length;
    return length;
}

/* The imaginary part of (a + ib) * (a + ib) is twice a * b, so one transform each way suffices. */
static void convolve_by_transform(Space *space, Table a, Table b, size_t size, double *sum)
{
    double *z = memset(scratch(space, 2 * size * sizeof(double)), 0, 2 * size * sizeof(double));
    double scale = interleave(a, z) * interleave(b, z + 1) / (2 * (double)size);
    square_cyclically(z, size, roots_of_unity(space, size));
    for (size_t m = 0; m < a.count + b.count - 1; m++)
        sum[m] = z[2 * m + 1] * scale;
}

static Table convolved(Space *space, Table a, Table b)
{
    long long count = (long long)(a.count + b.count) - 1;
    size_t in_a, in_b, size = 4;
    double *sum, by_a, by_b, work, share = negligible(space);
    Mark mark;
    int is_direct;
    if (a.count == 1 || b.count == 1) {
        Table product = a.count == 1 ? scaled(space, b, a.at[0]) : scaled(space, a, b.at[0]);
        return table_of(a.top + b.top, count, product.at);
    }
    in_a = values_in(a);
    in_b = values_in(b);
    by_a = (double)in_a * (double)(b.count + LANES);
    by_b = (double)in_b * (double)(a.count + LANES);
    work = lesser(by_a, by_b);
    sum = numbers(space, count + LANES);
    mark = marked(space);
    while (size < (size_t)count)
        size *= 2;
    /* A transform's error is relative to the largest entry, so a wide spread of costs waits longer for it. */
    is_direct = work < PRODUCTS_IN_A_TRANSFORM * (double)size;
    is_direct = is_direct || (1e-17 * space->spread > space->tolerance && work < 1e9);
    /* Two transforms would round differently, and could then disagree on a whole level. */
    if (!is_direct && space->has_fallback && space->unit) {
        require(space, work < 5 * PRODUCTS_IN_A_TRANSFORM * (double)size, ECHELONIC_TOO_LARGE);
        is_direct = 1;
    }
    if (is_direct) {
        spend(space, work);
        convolve_directly(space, by_a < by_b ? a : b, by_a < by_b ? in_a : in_b, by_a < by_b ? b : a, sum);
    } else {
        spend(space, PRODUCTS_IN_A_TRANSFORM * (double)size);
        convolve_by_transform(space, a, b, size, sum);
        share = 1e-15;
    }
    release(space, mark);
    return trimmed(table_of(a.top + b.top, count, sum), share);
}
