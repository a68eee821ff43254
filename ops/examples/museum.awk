# Prints four weeks of made-up gate counts for sites/museum.yaml: busier at weekends, with good and bad days.

function poisson(mean, count, sum) {
    for (sum = -log(1 - rand()); sum < mean; sum -= log(1 - rand()))
        count++
    return count + 0
}

function binomial(trials, chance, count) {
    while (trials-- > 0)
        count += rand() < chance
    return count + 0
}

BEGIN {
    srand(1)
    print "time,gate,in,out"
    for (day = 1; day <= 28; day++) {
        weekend = day % 7 == 3 || day % 7 == 4 # February 2024 began on a Thursday
        busy = (weekend ? 1.6 : 1) * (0.7 + 0.6 * rand())
        for (quarter = 0; quarter < 96; quarter++) {
            hour = quarter / 4
            arriving = hour >= 9 && hour < 17 ? busy * (15 + 55 * exp(-(hour - 13) ^ 2 / 5)) : 0
            leaving = binomial(inside, hour < 17 ? 0.12 : hour < 18 ? 0.5 : 1)
            front_in = poisson(0.7 * arriving)
            garden_in = poisson(0.3 * arriving)
            front_out = binomial(leaving, 0.6)
            inside += front_in + garden_in - leaving
            time = sprintf("2024-02-%02dT%02d:%02d:00", day, hour, quarter % 4 * 15)
            print time ",front," front_in "," front_out
            print time ",garden," garden_in "," leaving - front_out
        }
    }
}
