/* ---- Laws of demand ---- */

/* The law of an amount. `end` is its largest value, which may be infinite. Demand over a `time` has no
 * masses of its own: they are made when they are needed. */
typedef struct {
    Table masses;
    double time, mean, end;
} Law;

/* The masses of demand over a positive time. */
static Table tabulated(Space *space, double time);

static Law demand(Space *space, double time)
{
    Law law = {{0, 0, NULL}, time, time * space->mean, time ? time * space->largest : 0};
    require(space, time >= 0 && (!space->periodic || time == floor(time)), ECHELONIC_BAD_LEAD_TIME);
    require(space, time < 1e17, ECHELONIC_TOO_LARGE);
    return law;
}

static int is_zero(Law law)
{
    return law.masses.count ? law.masses.count == 1 && law.end == 0 : law.time == 0;
}

static int place_of(double time)
{
    return (int)((unsigned long long)(17 * time) % KNOWN_LAWS);
}

static void forget_law(Space *space, int place)
{
    if (space->known[place].time) {
        space->known_points -= space->known[place].masses.count;
        let_go(space, space->known[place].masses.at);
        space->known[place].time = 0;
    }
}

/* The table lasts only until the next one is asked for. */
static Table masses_over(Space *space, double time)
{
    int place = place_of(time);
    if (time == 0)
        return one_point(0);
    if (space->known[place].time != time) {
        Mark mark = marked(space);
        Table masses = held_copy(space, tabulated(space, time));
        release(space, mark);
        forget_law(space, place);
        for (int other = 0; space->known_points > 4000000; other++)
            forget_law(space, other);
        space->known[place].time = time;
        space->known[place].masses = masses;
        space->known_points += masses.count;
    }
    return space->known[place].masses;
}

static Table masses_of(Space *space, Law law)
{
    return law.masses.count ? law.masses : masses_over(space, law.time);
}
