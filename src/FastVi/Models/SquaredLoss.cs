using System.Numerics;

namespace FastVi;

/// <summary>½‖Ax − b‖², whose gradient is Aᵀ(Ax − b).</summary>
internal sealed class SquaredLoss<T> : IGradient<T>, IBindable<IOperator<T>>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public SquaredLoss(LinearOperator<T> matrix, ReadOnlyMemory<T> target)
    {
        ArgumentNullException.ThrowIfNull(matrix);
        Require.Length(target.Span, matrix.Rows, nameof(target));
        Require.Finite(target.Span, nameof(target));
        (Matrix, Target) = (matrix, target);
    }

    public LinearOperator<T> Matrix { get; }

    public ReadOnlyMemory<T> Target { get; }

    public int Dimension => Matrix.Columns;

    public void Evaluate(ReadOnlySpan<T> x, Span<T> result)
    {
        using var workspace = new Workspace();
        Bind(workspace).Evaluate(x, result);
    }

    public double Value(ReadOnlySpan<T> x)
    {
        using var workspace = new Workspace();
        return new Bound(this, workspace).Value(x);
    }

    public IOperator<T> Bind(Workspace workspace) => new Bound(this, workspace);

    private sealed class Bound(SquaredLoss<T> loss, Workspace workspace) : IGradient<T>
    {
        private readonly LinearOperator<T> _matrix = workspace.Bind(loss.Matrix);
        private readonly Buffer<T> _misfit = workspace.Rent<T>(loss.Matrix.Rows);

        public int Dimension => loss.Dimension;

        public void Evaluate(ReadOnlySpan<T> x, Span<T> result) => _matrix.MultiplyTransposed(Misfit(x), result);

        public double Value(ReadOnlySpan<T> x) => Math.Pow(VectorMath.Norm(Misfit(x)), 2) / 2;

        private ReadOnlySpan<T> Misfit(ReadOnlySpan<T> x)
        {
            _matrix.Multiply(x, _misfit);
            VectorMath.Axpy(-1, loss.Target.Span, _misfit);
            return _misfit;
        }
    }
}
