namespace FastVi.Routes.Regression;

/// <summary>Solves a Newton subproblem in steps that each cost about one product with H.</summary>
internal abstract class IterativeSolver
{
    /// <summary>The time of a step's passes over one unknown, in that of one stored entry in a product.</summary>
    public abstract int CostPerUnknown { get; }

    /// <summary>Whether the last step still needs <see cref="ContinueStep"/>.</summary>
    public virtual bool IsMidStep => false;

    /// <summary>Takes a pass over the columns that <see cref="Restart"/> needs.</summary>
    public virtual void Prepare()
    {
    }

    /// <summary>Starts on a new subproblem.</summary>
    public abstract void Restart();

    /// <summary>The squared norm of the violations in the solver's own metric, and their plain norm. It comes before each step.</summary>
    public abstract (double Scaled, double Norm) Measure();

    /// <summary>Lowers the subproblem's objective, or returns false if it cannot.</summary>
    public abstract bool TryAdvance();

    public virtual void ContinueStep()
    {
    }

    /// <summary>Brings the subproblem's point up to date. Its slope may be left stale.</summary>
    public virtual void Finish()
    {
    }
}
