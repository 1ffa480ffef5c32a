/* A remembered number, or a bound with the number of its source. */
typedef struct {
    double value, source;
    int is_known;
} Entry;

/* An entry's data follows it. */
typedef struct Cell {
    struct Cell *next;
    double table, i, t;
} Cell;

/* What the formulas read: what is given, and from `ran` on what has been worked out. */
typedef struct {
    Space *space;
    unsigned long long wanted; /* a bit for each output */
    int N;
    double total_cost, least_cost;
    $given
    int ran[$loops];
    Cell **cells;
    $worked
} Values;
