/* ---- The state of one solve: its failures, its memory and its comparisons ---- */

/* Two numbers that differ by less than this share of their terms are taken to be equal. */
#define TIE 1e-13

/* Scratch memory comes in blocks of at least so many bytes. With 0 a memory checker sees every array. */
#ifndef ECHELONIC_BLOCK
#define ECHELONIC_BLOCK 65536
#endif

#define KNOWN_LAWS 64

/* These never reach a caller. They ask for more digits, and for a finer unit. */
enum { TOO_CLOSE = -1, OFF_LATTICE = -2 };

/* A block's data follows it. */
typedef struct Block {
    struct Block *older, *newer;
    size_t size, used;
} Block;

/* A point in scratch memory, to which it can be released. */
typedef struct {
    Block *block;
    size_t used;
} Mark;

/* at[m] belongs to the position top - m. Sums from the top keep the digits of small upper tails. */
typedef struct {
    long long top;
    size_t count;
    const double *at;
} Table;

typedef struct {
    jmp_buf failure;
    int code;
    Block *scratch, *spare, *held;
    double work, most_work;
    double spread;      /* the largest cost over the smallest: the wider it is, the more of a tail matters */
    double tolerance;   /* as TIE, for sums over a table */
    int wary;           /* whether a near tie is a failure */
    int has_fallback;   /* whether a failure leaves the work to Python */
    int checks_convexity;
    /* Demand over one unit of time. `law` has whatever else `tabulated` needs. */
    double mean, deviation, largest;
    int periodic;
    const void *law;
    Table period;
    size_t period_values;
    long long unit;     /* of whole-unit demand: it divides every demand and every level */
    double stray_level; /* one that it failed to divide */
    double step;        /* of continuous demand: the distance between samples */
    double convolved_points, widest;
    struct {
        double time;
        Table masses;
    } known[KNOWN_LAWS];
    size_t known_points;
    const double *roots; /* of unity, for transforms of up to `root_count` points */
    size_t root_count;
} Space;

static void require(Space *space, int holds, int code)
{
    if (!holds) {
        space->code = code;
        longjmp(space->failure, 1);
    }
}

static void spend(Space *space, double work)
{
    require(space, (space->work += work) <= space->most_work, ECHELONIC_TOO_LARGE);
}

static Block *new_block(Space *space, size_t size)
{
    Block *block = malloc(sizeof(Block) + size);
    require(space, block != NULL, ECHELONIC_NO_MEMORY);
    block->size = size;
    return block;
}

/* Memory that lives until scratch is released to an earlier mark. */
static void *scratch(Space *space, size_t size)
{
    Block *block = space->scratch;
    size = (size + 7) / 8 * 8;
    if (!block || block->size - block->used < size) {
        /* Fresh pages are slow to touch, so released blocks serve again. */
        while ((block = space->spare) != NULL) {
            space->spare = block->older;
            if (block->size >= size && ECHELONIC_BLOCK != 0)
                break;
            free(block);
        }
        if (!block)
            block = new_block(space, ECHELONIC_BLOCK ? 4 * size + ECHELONIC_BLOCK : size);
        block->older = space->scratch;
        block->used = 0;
        space->scratch = block;
    }
    block->used += size;
    return (char *)(block + 1) + block->used - size;
}

static Mark marked(const Space *space)
{
    Mark mark = {space->scratch, space->scratch ? space->scratch->used : 0};
    return mark;
}

static void release(Space *space, Mark mark)
{
    while (space->scratch != mark.block) {
        Block *block = space->scratch;
        space->scratch = block->older;
        block->older = space->spare;
        space->spare = block;
    }
    if (mark.block)
        mark.block->used = mark.used;
}

/* Memory that lives until it is let go, or the solve ends. */
static void *held(Space *space, size_t size)
{
    Block *block = new_block(space, size);
    block->older = space->held;
    block->newer = NULL;
    if (space->held)
        space->held->newer = block;
    space->held = block;
    return block + 1;
}

static void let_go(Space *space, const void *data)
{
    Block *block = (Block *)data - 1;
    *(block->newer ? &block->newer->older : &space->held) = block->older;
    if (block->older)
        block->older->newer = block->newer;
    free(block);
}

static void free_all(Block *block)
{
    while (block) {
        Block *older = block->older;
        free(block);
        block = older;
    }
}

/* Frees all the memory of a solve, and gives its code. */
static int finished(Space *space)
{
    free_all(space->scratch);
    free_all(space->spare);
    free_all(space->held);
    return space->code;
}

/* The sign of a value that was computed from terms of about `size`. */
static int sign_of(Space *space, double value, double size)
{
    if (fabs(value) > TIE * size || isinf(value))
        return value > 0 ? 1 : -1;
    require(space, !space->wary || value == 0, TOO_CLOSE);
    return 0;
}

static int compare(Space *space, double a, double b)
{
    return a == b ? 0 : sign_of(space, a - b, fabs(a) + fabs(b));
}

/* a - b, for a difference that everyday numbers make exactly zero. */
static double net(Space *space, double a, double b)
{
    return compare(space, a, b) ? a - b : 0;
}

static double lesser(double a, double b)
{
    return b < a ? b : a;
}

static double greater(double a, double b)
{
    return b > a ? b : a;
}
