function text = trace_grid(levels)
% A matrix as a JSON list of rows. jsonencode would flatten one with a single row or column.
row = ['[' repmat('%.17g,', 1, size(levels, 2) - 1) '%.17g],'];
text = sprintf(row, levels.');
text = ['[' text(1:end-1) ']'];
end
