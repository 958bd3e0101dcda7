function [x, y, info] = qsdp(A, b, varargin)
% QSDP  Minimize c'*x subject to A*x = b, with x in the cones of K. It is called as SeDuMi is.
%
%   [x, y, info] = qsdp(A, b, c, K, pars)
%
%   y maximizes b'*y subject to c - A'*y in the dual cones. A may be transposed, and a square one is taken
%   to be. b or c may be 0, and c, K and pars may be left out.
%
%   K.f, K.l  The numbers of free and of nonnegative variables. Without K, all are nonnegative.
%   K.q, K.r  The lengths of second-order cones, and of rotated ones.
%   K.s       The orders of semidefinite matrices, each of which stands in x with all its entries.
%   K.scomplex, K.ycomplex  Which matrices are Hermitian, and which equations are complex.
%
%   pars.fid      Where the log goes: 1 is the screen and the default, and 0 nowhere.
%   pars.eps      The tolerance, 1e-8 by default. 0 stands for 1e-12.
%   pars.bigeps   The error up to which an answer is of some use, 1e-3 by default.
%   pars.maxiter  The limit on iterations.
%   SeDuMi's other fields have no effect. Any further field is an option of qsdp, such as time_limit.
%
%   info.pinf       1 if no x is feasible. Then b'*y = 1, and -A'*y lies in the dual cones.
%   info.dinf       1 if no y is feasible. Then c'*x = -1, A*x = 0, and x lies in the cones.
%   info.numerr     0 if the tolerance is met, 1 if only bigeps is, and otherwise 2.
%   info.feasratio  1 for a solution, -1 for a proof of infeasibility, and 0 if numerr is 2.
%   info.iter, info.cpusec, info.wallsec, info.timing  The effort.
%   info.status, info.err  The status of qsdp, and the six DIMACS errors.
narginchk(2, 5);
[b, c, K, pars] = complete(A, b, varargin{:});
[options, fid, bigeps] = read_pars(pars);
arrays = read_arrays(A, b, c, K);

clock_start = tic;
cpu_start = cputime;
if fid == 0 || fid == 1
    [x, y, summary, warnings] = qsdp_mex(arrays, options, fid);
elseif isempty(fopen(fid))
    error('qsdp:input', 'pars.fid is %g, which is no open file', fid);
else
    fprintf(fid, '%s', evalc('[x, y, summary, warnings] = qsdp_mex(arrays, options, 1);'));
end
for k = 1:numel(warnings)
    warning('qsdp:doubt', '%s', warnings{k});
end
if ~any(imag(x)), x = real(x); end
if ~any(imag(y)), y = real(y); end

statuses = {'optimal', 'reduced_accuracy', 'primal_infeasible', 'dual_infeasible', ...
    'iteration_limit', 'time_limit', 'interrupted', 'stalled'};
status = statuses{summary(1)};
info.iter = summary(2);
info.pinf = double(strcmp(status, 'primal_infeasible'));
info.dinf = double(strcmp(status, 'dual_infeasible'));
if info.pinf
    x(:) = 0;
    y = y / real(full(b(:))' * y);
elseif info.dinf
    x = x / -real(full(c(:))' * x);
    y(:) = 0;
end
if info.pinf || info.dinf || strcmp(status, 'optimal')
    info.numerr = 0;
else
    info.numerr = 2 - (summary(3) <= bigeps);
end
info.feasratio = (info.numerr < 2) - 2 * (info.pinf || info.dinf);
info.cpusec = cputime - cpu_start;
info.wallsec = toc(clock_start);
info.timing = [0, info.wallsec, 0];
info.status = status;
info.err = summary(4:9);
end

function [b, c, K, pars] = complete(A, b, varargin)
% The arguments that were left out. A lone vector is c if it is as long as the longer side of A.
rest = varargin;
if isempty(rest) && numel(b) == max(size(A))
    [b, rest] = deal(0, {b});
elseif isempty(rest) || isstruct(rest{1})
    rest = [{0}, rest];
end
rest(end + 1:3) = {[]};
[c, K, pars] = rest{:};
if isempty(K) && numel(c) > 1
    K = struct('l', numel(c));
elseif isempty(K)
    K = struct('l', max(size(A)));
end
if isempty(pars), pars = struct(); end
if ~(isstruct(K) && isscalar(K) && isstruct(pars) && isscalar(pars))
    error('qsdp:input', 'K and pars must each be one structure');
end
end

function arrays = read_arrays(A, b, c, K)
% Modelling tools keep fields of their own in K, which SeDuMi passes over too.
arrays = {'At', 'b', 'c', 'K.l'; A, b, c, 0};
if isfield(K, 'l'), arrays{2, 4} = K.l; end
for name = intersect(fieldnames(K)', {'f', 'q', 'r', 's', 'z', 'scomplex', 'xcomplex', 'ycomplex'})
    arrays(:, end + 1) = {['K.' name{1}]; K.(name{1})};
end
for k = 1:size(arrays, 2)
    [name, value] = arrays{:, k};
    if ~((isnumeric(value) || islogical(value)) && ndims(value) == 2)
        error('qsdp:input', '%s must be a numeric matrix', strrep(name, 'At', 'A'));
    end
    arrays{2, k} = double(value);
end
end

function [options, fid, bigeps] = read_pars(pars)
idle = {'alg', 'beta', 'cg', 'chol', 'denf', 'denq', 'errors', 'free', 'maxradius', 'numtol', 'prep', 'sdp', ...
    'stepdif', 'stopat', 'theta', 'vplot', 'w'};
[options, fid, bigeps] = deal({'tol'; '1e-8'}, 1, 1e-3);
for field = reshape(setdiff(fieldnames(pars), idle), 1, [])
    [name, value] = deal(field{1}, pars.(field{1}));
    is_number = (isnumeric(value) || islogical(value)) && isscalar(value) && isreal(value);
    if ~(is_number || ischar(value) && ~ismember(name, {'fid', 'bigeps'}))
        error('qsdp:input', 'pars.%s must be one number or word', name);
    end
    switch name
        case 'fid', fid = double(value); continue
        case 'bigeps', bigeps = value; continue
        case 'maxiter'
            name = 'max_iter';
            if isequal(value, Inf), value = 1e9; end
        case 'eps'
            name = 'tol';
            if isequal(value, 0), value = 1e-12; end
    end
    if is_number, value = mat2str(value, 15); end
    options(:, end + 1) = {name; value};
end
end
