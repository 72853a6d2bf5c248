function trace_state(file, step, sugar, agents)
% Write one state. Each row of agents is [id, row, column, sugar, metabolism, vision].
listed = '';
if ~isempty(agents)
    table = [agents(:, 1), agents(:, 3) - 1, agents(:, 2) - 1, agents(:, 4:6)];
    listed = sprintf('{"id":%d,"x":%d,"y":%d,"sugar":%.17g,"metabolism":%.17g,"vision":%d},', table.');
end
fprintf(file, '{"step":%d,"sugar":%s,"agents":[%s]}\n', step, trace_grid(sugar), listed(1:end-1));
end
