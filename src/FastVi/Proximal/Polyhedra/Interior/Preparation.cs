using FastVi.Kernels;
using FastVi.LinearAlgebra;
using FastVi.LinearAlgebra.Sparse;

namespace FastVi.Proximal.Polyhedra.Interior;

/// <summary>
/// What the interior point does once for each pair of matrices: it scales them, and for a new pattern analyses the factor and finds
/// the zones. The results are kept. But a solve spends as many slices on them as they took, so that earlier solves change no count.
/// </summary>
/// <param name="problem">Receives the matrices.</param>
/// <param name="factor">Receives the analysis.</param>
/// <param name="zones">Receives the zones.</param>
/// <param name="room">A point that is not in use meanwhile, and lends its vectors.</param>
internal sealed class Preparation(ScaledProblem problem, QuasiDefiniteFactor factor, Zones zones, KktPoint room)
{
    private (int M, int A)? _versions;
    private bool _isAnalysed;

    /// <summary>The slices that the present values and the present pattern have had, and those that this solve has spent.</summary>
    private int _valueSlices, _patternSlices, _spentSlices;

    private bool IsPatternReady => _isAnalysed && (zones.AreFound || !factor.Fits);

    private bool IsComplete => problem.IsScaled && IsPatternReady;

    /// <summary>Copies the matrices if they have changed. New values on the old pattern keep its analysis.</summary>
    public void Begin(RowMatrix m, RowMatrix a)
    {
        _spentSlices = 0;
        if (_versions == (m.Version, a.Version))
        {
            return;
        }

        problem.SetMatrices(m, a);
        _valueSlices = 0;
        if (_versions is null || problem.HasNewPattern)
        {
            factor.BeginAnalysis();
            zones.BeginSearch();
            _isAnalysed = false;
            _patternSlices = 0;
        }

        _versions = (m.Version, a.Version);
    }

    /// <summary>Says that the problem no longer holds the caller's matrices.</summary>
    public void Forget() => _versions = null;

    /// <summary>Does all that is left at once.</summary>
    public void Complete()
    {
        while (!IsComplete)
        {
            Work();
        }
    }

    /// <summary>Spends a slice, and says whether it was the last. The first is left empty, since it follows the copy.</summary>
    public bool SpendSlice()
    {
        int keptSlices = _valueSlices + (problem.IsScaled ? _patternSlices : 0);
        if (_spentSlices > keptSlices)
        {
            Work();
        }

        bool isLast = IsComplete && _spentSlices == _valueSlices + _patternSlices;
        _spentSlices++;
        return isLast;
    }

    private void Work()
    {
        if (!problem.IsScaled)
        {
            Scale();
            _valueSlices++;
        }
        else if (!_isAnalysed)
        {
            _isAnalysed = factor.AnalyseSlice(problem.Matrix);
            _patternSlices++;
        }
        else
        {
            zones.Search(factor.Graph, Slice.Work(problem.Unknowns));
            _patternSlices++;
        }
    }

    private void Scale()
    {
        SliceBudget budget = new(problem.Unknowns);
        while (!problem.IsScaled && !budget.IsSpent)
        {
            problem.ScalePass(largest: room.Lines, factors: room.Multipliers);
            budget.Spend(2 * problem.PassWork);
        }
    }
}
