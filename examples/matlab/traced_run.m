function traced_run(name)
% A small Sugarscape that writes its trace to the named file.
height = 12; width = 15; population = 30;
[across, down] = meshgrid(1:width, 1:height);
capacity = max(0, 4 - floor(hypot(across - 6, down - 5) / 2));
sugar = capacity;
[row, column] = ind2sub([height, width], randperm(height * width, population).');
draw = @(least, most) randi([least, most], population, 1);
agents = [(1:population).', row, column, draw(5, 25), draw(1, 4), draw(1, 5)];

file = fopen(name, 'w');
trace_header(file, capacity);
trace_state(file, 0, sugar, agents);
for step = 1:15
    sugar = min(sugar + 1, capacity);
    for a = randperm(size(agents, 1))
        here = agents(a, 2:3); best = here;
        living = agents(agents(:, 4) > 0, 2:3);
        for distance = 1:agents(a, 6)
            offsets = distance * [1 0; -1 0; 0 1; 0 -1];
            for offset = offsets(randperm(4), :).'
                at = mod(here + offset.' - 1, [height, width]) + 1;
                taken = any(living(:, 1) == at(1) & living(:, 2) == at(2));
                if ~taken && sugar(at(1), at(2)) > sugar(best(1), best(2))
                    best = at;
                end
            end
        end
        agents(a, 2:4) = [best, agents(a, 4) + sugar(best(1), best(2)) - agents(a, 5)];
        sugar(best(1), best(2)) = 0;
    end
    agents = agents(agents(:, 4) > 0, :);
    trace_state(file, step, sugar, agents);
end
fclose(file);
end
