/* ---- Normal demand ---- */

#define NEVER_NEGATIVE 0

static void take_law(Space *space, const double *law)
{
    (void)law;
    space->largest = INFINITY;
}

static int is_faster_here(const Space *space, double points, double time)
{
    (void)space;
    (void)time;
    return points <= 2000;
}

static double normal_tail(double z)
{
    return erfc(z / sqrt(2)) / 2;
}

static double normal_density(double z)
{
    return exp(-z * z / 2) / sqrt(8 * atan(1));
}

/* Halley's method, from a first guess that is within 0.2 of the root. */
static double normal_inverse_tail(double p)
{
    double z;
    if (p > 0.5)
        return -normal_inverse_tail(1 - p);
    z = sqrt(-2 * log(p));
    z -= (1.2 + log(z)) / z;
    for (int round = 0; round < 4; round++) {
        double move = (normal_tail(z) - p) / normal_density(z);
        z += move / (1 - z * move / 2);
    }
    return z;
}

static double inverse_tail(Space *space, Law law, double p)
{
    return law.time ? law.mean + space->deviation * sqrt(law.time) * normal_inverse_tail(p) : 0;
}

/* The mean of P(Z > x) over the cell of this width that starts at z, by Gauss's rule of three points. */
static double mean_tail(double z, double width)
{
    double side = sqrt(0.15) * width, middle = z + width / 2;
    return (5 * normal_tail(middle - side) + 8 * normal_tail(middle) + 5 * normal_tail(middle + side)) / 18;
}

/* A value is split between the samples beside it, keeping the mean. */
static Table tabulated(Space *space, double time)
{
    double mean = space->mean * time, sd = space->deviation * sqrt(time), width = space->step / sd;
    double reach = sd * sqrt(-2 * log(negligible(space))), first, *at;
    long long start = cell_at(space, mean - reach), cells = -cell_at(space, -mean - reach) - start;
    at = zeros(space, cells + 1);
    first = ((double)start * space->step - mean) / sd;
    if (width < 0.1) {
        /* The density under a tent: its value and even derivatives. The next would add under 1e-15 in all. */
        double w = width * width;
        for (long long m = 0; m <= cells; m++) {
            double z = first + (double)m * width, x = z * z;
            double sixth = ((x - 15) * x + 45) * x - 15, eighth = (((x - 28) * x + 210) * x - 420) * x + 105;
            double series = (x - 6) * x + 3 + w / 56 * (sixth + w / 90 * eighth);
            at[m] = width * normal_density(z) * (1 + w / 12 * (x - 1 + w / 30 * series));
        }
    } else {
        double defect = mean / space->step - (double)start;
        long long steepest = clamped(cell_at(space, mean) - start, 0, cells - 1);
        for (long long m = 0; m < cells; m++)
            defect -= at[m] = mean_tail(first + (double)m * width, width);
        if (fabs(defect) > 1e-13 * (fabs((double)start) + (double)cells))
            at[steepest] += defect;
        for (long long m = cells; m >= 0; m--)
            at[m] = (m ? at[m - 1] : 1) - at[m];
    }
    return table_of(-start, cells + 1, at);
}

/* Demand is a flow, so a unit is filled whenever there is stock. */
static Law rank(Space *space)
{
    return demand(space, 0);
}
