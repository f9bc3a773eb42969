using System.Numerics;

namespace FastVi.TestProblems;

/// <summary>
/// The complementarity problem of Harker and Pang (1990): M = BᵀB + S + D, with B and the skew S uniform in (−5, 5), the
/// diagonal D in (0, 0.3) and q in (−500, 0). M is positive definite and not symmetric.
/// </summary>
public sealed class HarkerPang
{
    /// <summary>Draws the data. The same size and seed give the same problem.</summary>
    /// <param name="size">The number of unknowns.</param>
    /// <param name="seed">The seed of the random numbers.</param>
    public HarkerPang(int size, int seed = 1)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(size);
        var random = new Random(seed);
        (Size, Matrix, Offset) = (size, new double[checked(size * size)], new double[size]);
        double[] factorRow = new double[size];
        for (int k = 0; k < size; k++)
        {
            for (int j = 0; j < size; j++)
            {
                factorRow[j] = Uniform(-5, 5);
            }

            for (int i = 0; i < size; i++)
            {
                Span<double> row = Matrix.AsSpan(i * size, size);
                for (int j = 0; j < row.Length; j++)
                {
                    row[j] += factorRow[i] * factorRow[j];
                }
            }
        }

        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j < i; j++)
            {
                double skew = Uniform(-5, 5);
                Matrix[(i * size) + j] += skew;
                Matrix[(j * size) + i] -= skew;
            }

            Matrix[(i * size) + i] += Uniform(0, 0.3);
            Offset[i] = Uniform(-500, 0);
        }

        double Uniform(double low, double high) => low + ((high - low) * random.NextDouble());
    }

    /// <summary>The number of unknowns.</summary>
    public int Size { get; }

    /// <summary>M, row after row.</summary>
    public double[] Matrix { get; }

    /// <summary>q.</summary>
    public double[] Offset { get; }

    /// <summary>F(x) = Mx + q on a copy of the data, in float or double.</summary>
    public AffineOperator<T> CreateOperator<T>()
        where T : unmanaged, IFloatingPointIeee754<T> =>
        new(new DenseMatrix<T>(Size, Size, Array.ConvertAll(Matrix, T.CreateChecked)), Array.ConvertAll(Offset, T.CreateChecked));

    /// <summary>That operator on the orthant.</summary>
    public VariationalInequality<T> CreateProblem<T>()
        where T : unmanaged, IFloatingPointIeee754<T> => new(CreateOperator<T>(), new NonNegative<T>());
}
