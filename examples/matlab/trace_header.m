function trace_header(file, capacity)
% Write a trace's first line. capacity(row, column) becomes the cell y = row - 1, x = column - 1.
fprintf(file, '{"format":"sugarscape-trace","version":1,"width":%d,"height":%d,"capacity":%s}\n', ...
        size(capacity, 2), size(capacity, 1), trace_grid(capacity));
end
